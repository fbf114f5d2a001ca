"""Questions asked in turn. Each answer is typed, or picked from the list under it."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, cast

from rich.cells import cell_len
from textual import events
from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.widgets import Input

from evcon.locale import Doubt, Words, printable, words
from evcon.locale.text import fold
from evcon.model.errors import EvconError

from ..shell.page import Errand, Page, say
from ..widgets.cell_view import CellSource, CellView
from ..widgets.keybar import key
from ..widgets.label import Label, Source

Answers = dict[str, Any]
Choice = Sequence[Words]
"""What picking it types, and then what to show for it."""


@dataclass
class Continue(Exception):
    """From `parse`: stay on the question with this text, as when a folder is opened."""

    text: str


class TableAnswer(NamedTuple):
    """For a question whose answer is rows, which are typed in the editor."""

    summary: Callable[[], Words]
    edit: Errand


@dataclass(frozen=True)
class Question:
    name: str
    label: Words
    hint: Words = ""
    default: str = ""
    parse: Callable[[str], Any] = str.strip
    choices: Callable[[str], Sequence[Choice]] | None = None
    """Given what has been typed."""
    when_blank: Literal["parse", "back", "finish"] = "parse"
    confirm: Callable[[Any], Awaitable[bool]] | None = None
    extra: bool = False
    """Enter does not stop here on its way through the form; Tab does."""
    doubt: Callable[[str], Doubt | None] | None = None
    """Of a text that was parsed; the user is asked before it is taken."""
    takes_match: bool = False
    """A text that cannot be parsed stands for the one choice that it matches."""
    matches: Callable[[str], Sequence[Choice]] | None = None
    """Those that it may stand for, if they are not all of the choices."""
    ends_form: Callable[[Any], bool] = lambda _: False
    """With such an answer the other questions do not arise."""
    table: "TableAnswer | None" = None
    arises: Callable[[Answers], bool | None] = lambda _: True
    """Given the answers so far. If not, it is hidden and has no answer. With None, it shows if it is filled in."""


def matching(choices: Sequence[Choice]) -> Callable[[str], Sequence[Choice]]:
    return lambda typed: [one for one in choices if fold(typed.strip()) in fold(" ".join(map(words, one)))]


class Answer(Input):
    """Typing replaces what was filled in."""

    DEFAULT_CSS = """
    Answer, Answer:focus { height: 1; border: none; padding: 0 1; background-tint: transparent; }
    Answer { width: 1fr; max-width: 90; background: $surface; }
    Answer:focus { background: $panel; text-style: bold; }
    """

    def __init__(self, text: str = "") -> None:
        super().__init__(printable(text), select_on_focus=False)
        self.cursor_blink = False

    def offer(self, text: str) -> None:
        with self.prevent(Input.Changed):
            self.value = text
        self.select_all()

    def validate_value(self, value: str) -> str:
        return printable(value)


class Form(Page[Answers | None]):
    DEFAULT_CSS = """
    Form > #body { padding: 1 2 0 2; }
    Form Horizontal { height: 1; }
    Form #intro { margin-bottom: 1; }
    Form .divider, Form .hint { margin-top: 1; }
    Form .divider { color: $foreground 55%; }
    Form .hint { min-height: 2; }
    """
    BINDINGS = [
        key("enter", "nothing", "accept"),
        key("down", "pick(1)", "pick", "↑↓"),
        key("up", "pick(-1)"),
        key("pagedown", "pick(8)"),
        key("pageup", "pick(-8)"),
        key("f4", "edit_table", "edit_table"),
        key("tab", "step(1)", "next_field"),
        key("shift+tab", "step(-1)"),
        key("escape", "cancel", "back"),
    ]

    def __init__(self, title: Source, topic: str, questions: Sequence[Question], intro: Source = None) -> None:
        super().__init__(title, topic)
        self._questions, self._intro = questions, intro
        self._inputs = [Answer(question.default) for question in questions]
        self._accepted: dict[str, tuple[str, Any]] = {}
        self._index, self._started = 0, False
        self._choices: Sequence[Choice] = ()
        self._list = CellView("row", can_focus=False)

    def body(self) -> ComposeResult:
        if self._intro:
            yield Label(self._intro, id="intro")
        for number, (question, answer) in enumerate(zip(self._questions, self._inputs, strict=True)):
            if question.extra and not self._questions[number - 1].extra:
                yield Label(say("form.extras"), classes="divider")
            yield Horizontal(Label(lambda n=number: self._caption(n), classes="caption"), answer)  # type: ignore[misc]
        yield Label(lambda: self._questions[self._index].hint, classes="hint")
        yield self._list

    def _caption(self, number: int) -> str:
        return ("=> " if number == self._index else "   ") + words(self._questions[number].label)

    @property
    def _answers(self) -> Answers:
        return {name: value for name, (_, value) in self._accepted.items()}

    @property
    def _asked(self) -> list[int]:
        """The places of the questions that arise."""
        verdicts = [question.arises(self._answers) for question in self._questions]
        return [n for n, verdict in enumerate(verdicts) if verdict or (verdict is None and self._inputs[n].value)]

    def _show_asked(self) -> None:
        asked = self._asked
        for number, line in enumerate(self.query(Horizontal)):
            line.display = number in asked
        for caption in self.query(".caption"):
            caption.styles.width = 5 + max(cell_len(words(self._questions[number].label)) for number in asked)

    def _beside(self, step: int) -> int | None:
        """The question after the marked one, or with -1 the one before it."""
        return next((number for number in self._asked[::step] if step * (number - self._index) > 0), None)

    def resume(self) -> None:
        self._show_asked()
        for question, answer in zip(self._questions, self._inputs, strict=True):
            if question.table:
                answer.offer(words(question.table.summary()))
                self._accepted.pop(question.name, None)
        if self._questions[self._index].table:
            self._offer_choices("")
        if not self._started:
            self._started = True
            self._go_to(0)
        self._show_choices(self._list.row)
        super().resume()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "edit_table":
            return any(question.table for question in self._questions)
        return action != "step" or len(self._questions) > 1

    @property
    def texts(self) -> dict[str, str]:
        return {question.name: answer.value for question, answer in zip(self._questions, self._inputs, strict=True)}

    def action_edit_table(self) -> None:
        """The marked one, or else the next."""
        in_turn = (*self._questions[self._index :], *self._questions)
        self.later(next(question.table.edit for question in in_turn if question.table))

    def _go_to(self, index: int) -> None:
        self._index = index
        self.set_focus(self._inputs[index])
        self._inputs[index].select_all()
        self._offer_choices("")
        for label in self.query(".caption, .hint"):
            label.refresh(layout=True)

    def _offer_choices(self, typed: str) -> None:
        choices = self._questions[self._index].choices
        self._choices = choices(typed) if choices else ()
        self._show_choices(-1)

    def _show_choices(self, row: int) -> None:
        rows = [choice[1:] or choice for choice in self._choices]
        self._list.show(CellSource.of([""] * len(rows[0]), rows, widest=70, frozen=0) if rows else CellSource(), row)

    def on_descendant_focus(self, event: events.DescendantFocus) -> None:
        if isinstance(self.focused, Answer) and self.focused is not self._inputs[self._index]:  # by a click
            self._go_to(self._inputs.index(self.focused))

    def on_input_changed(self, event: Input.Changed) -> None:
        if table := self._questions[self._inputs.index(cast(Answer, event.input))].table:
            if event.input.has_focus and event.value != words(table.summary()):
                self.later(table.edit)
        elif event.input is self._inputs[self._index] and event.value != self._questions[self._index].default:
            self._offer_choices(event.value)
        elif event.input is self._inputs[self._index]:
            self._offer_choices("")

    def action_pick(self, rows: int) -> None:
        if not self._choices or self._questions[self._index].table or (rows < 0 and self._list.row < 0):
            beside = self._beside(1 if rows > 0 else -1)
            self._go_to(self._index if beside is None else beside)
            return
        self._list.go_to(max(0, self._list.row + rows))
        self._inputs[self._index].offer(words(self._choices[self._list.row][0]))

    def on_cell_view_chosen(self) -> None:
        self.action_pick(0)
        self.later(self._accept)

    def action_step(self, direction: int) -> None:
        beside = self._beside(direction)
        self._go_to(self._asked[::direction][0] if beside is None else beside)

    def action_cancel(self) -> None:
        self.reply(None)

    def on_input_submitted(self) -> None:
        self.later(self._accept)

    async def _take(self, index: int, is_match: bool = False) -> bool:
        """Check one answer, or stop on it."""
        question, answer = self._questions[index], self._inputs[index]
        text = answer.value
        if question.name in self._accepted and self._accepted[question.name][0] == text:
            return True
        try:
            if not text.strip() and question.when_blank == "back":
                raise EvconError("errors.missing_value")
            value = None if not text.strip() and question.when_blank == "finish" else question.parse(text)
        except EvconError as error:
            among = question.matches or question.choices
            matches = among(text) if question.takes_match and among and text.strip() else ()
            by_name = [one for one in matches if fold(text.strip()) in fold(words(one[0]))]
            if len(matches := by_name or matches) == 1 and (match := words(matches[0][0])) != text and not is_match:
                answer.offer(match)
                return await self._take(index, is_match=True)
            self._go_to(index)
            self.notice(error.at(column=None) if not error.place.file else error)
            return False
        except Continue as going_on:
            answer.offer(going_on.text)
            answer.action_end()
            self._offer_choices(going_on.text)
            return False
        doubt = question.doubt and question.doubt(text)
        agreed = not doubt or await self.ui.despite([doubt])
        if not agreed or (value is not None and question.confirm and not await question.confirm(value)):
            self._go_to(index)
            return False
        self._accepted[question.name] = text, value
        self._show_asked()
        return True

    def _ends_form(self, index: int) -> bool:
        question = self._questions[index]
        return question.ends_form(self._accepted[question.name][1])

    async def _accept(self) -> None:
        index, questions = self._index, self._questions
        blank = not self._inputs[index].value.strip()
        if blank and questions[index].when_blank == "back":
            return self._go_to(self._beside(-1) or 0) if index else self.reply(None)
        if not await self._take(index):
            return None
        following = self._beside(1)
        is_last = (blank and questions[index].when_blank == "finish") or self._ends_form(index)
        if following and questions[following].extra == questions[index].extra and not is_last:
            return self._go_to(following)
        for other, question in enumerate(questions):
            if other not in self._asked:
                self._accepted.pop(question.name, None)
            elif not await self._take(other):
                return None
            elif self._ends_form(other):
                break
        answers = self._answers
        self._accepted.clear()
        return self.reply(answers)

    def help_paragraphs(self) -> list[Words]:
        asked = (self._questions[number] for number in self._asked)
        return [*super().help_paragraphs(), "", *(f"{words(q.label)}: {words(q.hint)}" for q in asked if q.hint)]
