"""The account of one reading: its notes and warnings, the rows left out, and the rows at fault."""

from collections.abc import Iterable, Iterator

from evcon.files.spreadsheet.options import ImportOptions, Remedy, Rows
from evcon.locale import Doubt, Message, PassingDoubt
from evcon.model.errors import EvconError

_MOST_CAUSES_SHOWN = 4
_MANY_ROWS = 1 / 20
_CORRECT_AT_SOURCE = ("import.uncached_formula", "import.mixed_decimals")
"""Skipping is no remedy for these: the rows are real, and there may be many."""


class Account:
    def __init__(self, options: ImportOptions, notes: Iterable[Message]) -> None:
        self._options = options
        self._notes = dict.fromkeys(notes)
        self._left_out: dict[str, set[int]] = {}
        self._faults: dict[int, EvconError] = {}
        self.rows_read = self.rows_kept = self.rows_filtered = 0
        self.is_one_of_several = False
        self.mw_left_out = {"filtered": 0.0, "bad_rows": 0.0}
        """Of a unit list."""

    def note(self, message: Message) -> None:
        self._notes[message] = None

    def leave_out(self, reason: str, lines: Iterable[int]) -> None:
        self._left_out.setdefault(reason, set()).update(lines)

    def was_left_out(self, reason: str, line: int) -> bool:
        return line in self._left_out.get(reason, ())

    def unsettled(self, lines: Iterable[int]) -> list[int]:
        """The rows that the user has not vouched for."""
        return [line for line in lines if line not in self._options.keep_rows]

    def doubt_rows(self, key: str, lines: list[int], /, **values: object) -> None:
        """A warning about some rows, which keeping them as they stand settles."""
        if lines := self.unsettled(lines):
            remedies = {"skip": Remedy.rows("skip-rows", lines), "keep": Remedy.rows("keep-rows", lines)}
            named = Message(f"import.warning.{key}").blanks
            offered = {name: remedy for name, remedy in remedies.items() if name in named}
            self.note(Doubt(f"import.warning.{key}", rows=Rows.of(lines), **offered | values))

    def fault(self, line: int, error: EvconError) -> None:
        self._faults.setdefault(line, error.at(row=line))

    def has_fault(self, line: int) -> bool:
        return line in self._faults

    def settle_faults(self) -> None:
        """Refuse all the bad rows at once; or if the user said so, tell that they were skipped."""
        if not self._faults:
            return None
        faults = dict(sorted(self._faults.items()))
        if self._options.skip_bad_rows:
            return self.leave_out("bad_rows", faults)
        alike: dict[tuple[str, object], list[int]] = {}
        for line, error in faults.items():
            alike.setdefault((error.message.key, error.place.column), []).append(line)
        first, *unlike = (faults[lines[0]] for lines in list(alike.values())[:_MOST_CAUSES_SHOWN])
        told = first.message
        for other in unlike:
            told = Message("import.also_bad", told=told, place=other.place, cause=other.message)
        if len(faults) > 1:
            told = Message("import.all_bad_rows", told=told, count=len(faults), rows=Rows.of(faults))
        if any(key in _CORRECT_AT_SOURCE for key, _ in alike):
            raise EvconError(told.key, **told.values).at(**vars(first.place))
        raise EvconError("import.or_skip", told=told, remedy=Remedy("skip-bad-rows")).at(**vars(first.place))

    def _large_drops(self) -> Iterator[Doubt]:
        """Rows that the user picked out are told of once. Bad rows were never looked at, so that doubt stays."""

        def share(count: int, why: str) -> Message:
            mw = round(self.mw_left_out[why], 6)
            return Message("import.rows_of_mw" if mw else "import.rows_of", count=count, read=self.rows_read, mw=mw)

        if self.rows_filtered > _MANY_ROWS * self.rows_read:
            yield PassingDoubt("import.warning.many_filtered", share=share(self.rows_filtered, "filtered"))
        if len(bad := self._left_out.get("bad_rows", ())) > _MANY_ROWS * self.rows_read:
            told = Message("import.warning.many_bad_rows", share=share(len(bad), "bad_rows"))
            if self.is_one_of_several:  # skipping by number would hit the good rows of the other files
                yield Doubt(told.key, **told.values)
            else:
                yield Doubt("import.warning.then_confirm", told=told, skip=Remedy.rows("skip-rows", bad))

    @property
    def notes(self) -> list[Message]:
        """The warnings last, where they stay in sight."""
        left_out = [
            Message(f"import.note.{why}", rows=Rows.of(lines)) for why, lines in self._left_out.items() if lines
        ]
        return sorted([*self._notes, *left_out, *self._large_drops()], key=lambda note: isinstance(note, Doubt))
