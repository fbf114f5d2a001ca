"""A job in the child process, with its progress."""

import asyncio
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from textual.app import ComposeResult
from textual.content import Content

from evcon.jobs.chain import Chained
from evcon.locale import words
from evcon.model.progress import Progress, stage_title

from ..shell.page import Page, say
from ..widgets.keybar import key
from ..widgets.label import Label, Source

T = TypeVar("T")

_TITLE_WIDTH = 34


def progress_bar(progress: Progress, width: int) -> Content:
    share = min(1.0, progress.done / progress.total) if progress.total else 0.0
    filled = round(share * (width - 6))
    return Content.assemble(
        ("█" * filled, "$primary"), ("░" * (width - 6 - filled), "$foreground 30%"), f" {share:4.0%}"
    )


class Running(Page[None]):
    """Answers when the job ends."""

    DEFAULT_CSS = "Running > #body { padding: 1 2 0 2; }"
    may_be_left = False
    BINDINGS = [key("escape,ctrl+c", "stop", "stop")]

    def __init__(self, title: Source, job: Chained[Any], stages: Sequence[str] = ()) -> None:
        super().__init__(title, "running")
        self._job, self._stages = job, stages
        self._seen: dict[str, Progress] = {}
        self._latest: Progress | None = None
        self._progress = Label(self._progress_lines)

    def body(self) -> ComposeResult:
        yield self._progress

    def on_mount(self) -> None:
        self.outcome = asyncio.ensure_future(self._job.run(self._advance))
        self.outcome.add_done_callback(self._finish)

    def _finish(self, task: "asyncio.Future[Any]") -> None:
        if not task.cancelled() and self.is_attached:
            self.reply(None)

    def on_unmount(self) -> None:
        self.outcome.cancel()

    def _advance(self, progress: Progress) -> None:
        self._seen[progress.stage] = self._latest = progress
        self._progress.refresh(layout=True)

    def _stage_table(self) -> list[Content]:
        headers = [words(say(f"running.{name}")) for name in ("level", "evaluated", "total")]

        def line(title: str, cells: Sequence[object]) -> str:
            return title.ljust(_TITLE_WIDTH) + "  ".join(
                str(cell).rjust(len(h)) for cell, h in zip(cells, headers, strict=True)
            )

        lines = [Content.styled(line("", headers), "bold $primary")]
        for stage in self._stages:
            seen = self._seen.get(stage)
            mark = " " if not seen else "✓" if seen.done >= seen.total else "▶"
            cells = (seen.level, seen.done, seen.total) if seen else ("", "", "")
            lines.append(Content.styled(line(f"{mark} {stage_title(stage)}", cells), "" if seen else "$foreground 55%"))
        return lines

    def log_of_stages(self) -> Callable[[], Content] | None:
        return (lambda: Content("\n").join(self._stage_table())) if self._stages else None

    def _progress_lines(self) -> Content:
        lines, latest = self._stage_table() if self._stages else [], self._latest
        counted = latest and latest.stage not in (*self._stages, "saving")
        doing = (
            f"{latest.title}   {f'{latest.done} / {latest.total}' if counted else ''}"
            if latest
            else words(say("running.starting"))
        )
        lines += [Content(), Content.styled(doing, "bold")]
        lines.append(progress_bar(latest or Progress("", 0, 1), min(self.app.size.width - 4, 100)))
        lines += [Content(words(latest.detail))] if latest and latest.detail else []
        return Content("\n").join(lines)

    def action_stop(self) -> None:
        self._job.cancel()
        self.notice(say("running.stopping"))
