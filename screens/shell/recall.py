"""What a session remembers, so that nothing is typed twice."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from evcon.editing.tables import Tables
    from evcon.jobs.runs import Run
    from evcon.model.job import Job, Request


@dataclass
class Recall:
    answers: dict[str, dict[str, str]] = field(default_factory=dict)
    """By form, what was last typed in it."""
    names: dict[str, str] = field(default_factory=dict)
    """By kind of table, the one that was last used or edited."""
    rows: dict[str, "Tables"] = field(default_factory=dict)
    """The tables that belong to a form, such as the stores."""
    asked: dict[str, tuple["Job[Any, Any]", "Request"]] = field(default_factory=dict)
    """By kind of document, the job that was last started with one."""
    runs: list["Run"] = field(default_factory=list)
    """The last two of each family, in order."""
    run_names: set[str] = field(default_factory=set)
    import_path: str = ""

    def add(self, run: "Run") -> None:
        kin = [other for other in self.runs if other.family == run.family]
        self.runs = [*(other for other in self.runs if other not in kin[:-1]), run]
        self.run_names.add(run.name)

    def before(self, run: "Run") -> "Run | None":
        earlier = self.runs[: self.runs.index(run)] if run in self.runs else self.runs
        return next((one for one in reversed(earlier) if one.family == run.family and one.name != run.name), None)
