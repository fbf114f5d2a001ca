"""The data of a MATLAB file. Nothing in it is run, so any statement that is not known to be plain data is refused."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from evcon.model.errors import EvconError

_CODE = re.compile(r"""(?:(?<![\w\])}.'])(?:'[^']*')+|"[^"]*"|(?!\.\.\.)[^%#])*""")
_STRING = re.compile(r"""(?<![\w\])}.'])(?:'[^']*')+|"[^"]*\"""")
_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)([ed][-+]?\d+)?|inf|nan)", re.IGNORECASE | re.ASCII)
_HEADING = re.compile(r"function\s+(?:(\w+)|\[([\w\s,]*)\])\s*=\s*[^\s;,()]+\s*(\([\w\s,]*\))?")
_ASSIGNMENT = re.compile(r"([a-zA-Z]\w*(?:\s*\.\s*[a-zA-Z]\w*)*)\s*=(?!=)\s*")
_CONSTANTS = re.compile(
    r"""(?:[-+*/^:.,;\s\d()\[\]{}]|(?<=[\d.])[ed](?=[-+\d])|(?<=[\]}])'|"\d+"|\b(?:inf|nan|true|false|struct)\b)*""",
    re.IGNORECASE | re.ASCII,
)
_ENDING = re.compile(r"(return|end|endfunction)\s*(?=[;,]|$)")
_GAP = " \t;,"


class MatrixRow(NamedTuple):
    line: int
    values: list[float]


class Data(NamedTuple):
    """By the name of the variable, or of the field of the file's structure."""

    matrices: dict[str, list[MatrixRow]]
    """Those that were asked for."""
    numbers: dict[str, float]
    texts: dict[str, list[str]]
    others: list[str]
    """Those that hold other numbers."""


def _code_lines(text: str, strings: list[str]) -> Iterator[tuple[int, str]]:
    """Without comments, with continued lines joined, and with each string as its place in `strings`."""

    def put_by(found: re.Match[str]) -> str:
        strings.append(found[0][1:-1].replace("''", "'"))
        return f'"{len(strings) - 1}"'

    depth, pending, first = 0, "", 0
    for number, line in enumerate([*re.split(r"\r\n|\r|\n", text), ""], 1):
        if (mark := line.strip()) in ("%{", "%}") or depth:
            depth = max(0, depth + (mark == "%{") - (mark == "%}"))
            continue
        code = next(_CODE.finditer(line))[0]
        pending, first = pending + _STRING.sub(put_by, code) + " ", first or number
        if not line[len(code) :].startswith("..."):
            yield first, pending.strip()
            pending, first = "", 0


class _Reader:
    def __init__(self, text: str, names: Collection[str]) -> None:
        self.data, self._names, self._strings = Data({}, {}, {}, []), names, list[str]()
        self._lines, self._number, self._code = _code_lines(text, self._strings), 0, ""
        self._owner: str | None = None
        """The structure that the file returns; "" if it returns the matrices themselves."""

    def _computed(self, name: str | None = None) -> EvconError:
        name = name or next((word for word in re.findall(r"\w+", self._code) if word in self._names), None)
        return EvconError("foreign.matpower.computed").at(table=name, row=self._number)

    def _next_statement(self) -> bool:
        while not (code := self._code.lstrip(_GAP)):
            if (following := next(self._lines, None)) is None:
                return False
            self._number, self._code = following
        self._code = code
        return True

    def _go_on(self, name: str, first: int) -> None:
        """To the next line of a value."""
        if (following := next(self._lines, None)) is None:
            raise EvconError("foreign.matpower.unclosed").at(table=name, row=first)
        self._number, self._code = following

    def _matrix(self, name: str) -> list[MatrixRow]:
        """From just inside the opening bracket."""
        rows, first = list[MatrixRow](), self._number
        while True:
            inside, closed, self._code = self._code.partition("]")
            place = {"table": name, "row": self._number}
            for cells in filter(None, (row.replace(",", " ").split() for row in inside.split(";"))):
                if wrong := next((cell for cell in cells if not _NUMBER.fullmatch(cell)), None):
                    raise EvconError("foreign.matpower.not_a_number", value=re.sub(r'"\d+"', "'…'", wrong)[:40]).at(
                        **place
                    )
                rows.append(MatrixRow(self._number, list(map(_number, cells))))
                if len(cells) != (expected := len(rows[0].values)):
                    raise EvconError("foreign.matpower.ragged", found=len(cells), expected=expected).at(**place)
            if closed:
                if self._code.strip()[:1] not in ("", ";", ","):
                    raise self._computed(name)
                return rows
            self._go_on(name, first)

    def _constants(self, name: str) -> str:
        """A value that is made of numbers and strings alone, to the end of its statement."""
        parts, depth, first = list[str](), 0, self._number
        while True:
            end = len(self._code)
            for mark in re.finditer(r"[\[\](){};,]", self._code):
                depth += (mark[0] in "[({") - (mark[0] in "])}")
                if depth <= 0 and mark[0] in ";,":
                    end = mark.start()
                    break
            if not _CONSTANTS.fullmatch(self._code, endpos=end):
                raise self._computed()
            parts.append(self._code[:end])
            self._code = self._code[end:]
            if depth <= 0:
                return " ".join(parts).strip()
            self._go_on(name, first)

    def _assign(self, path: list[str]) -> None:
        data, owner = self.data, path[0] if path[1:] else ""
        if self._owner is None and path[-1] in self._names and not path[2:]:
            self._owner = owner
        name, *within = path[1:] if self._owner and owner == self._owner else path
        is_its_own = not self._owner or owner == self._owner
        if is_its_own and name in self._names:
            if within or name in data.matrices or not self._code.startswith("["):
                raise self._computed(name)
            self._code = self._code[1:]
            data.matrices[name] = self._matrix(name)
        elif path == [self._owner] and data.matrices:
            raise self._computed()
        elif (value := self._constants(name)) and is_its_own:
            name = path[-1] if self._owner is None else name
            data.numbers.pop(name, None)
            if _NUMBER.fullmatch(value) and not (within and self._owner):
                data.numbers[name] = _number(value)
            elif places := re.findall(r'"(\d+)"', value):
                data.texts[name] = [self._strings[int(place)] for place in places]
            elif value.startswith("[") and re.search(r"\d", value):
                data.others.append(name)

    def read(self) -> None:
        if self._next_statement() and (heading := _HEADING.match(self._code)):
            first, *others = re.findall(r"\w+", heading[1] or heading[2]) or [""]
            self._owner, self._code = "" if others else first, self._code[heading.end() :]
        has_ended = False
        while self._next_statement():
            if ending := _ENDING.match(self._code):
                has_ended, self._code = True, self._code[ending.end() :]
            elif not has_ended and (assignment := _ASSIGNMENT.match(self._code)):
                self._code = self._code[assignment.end() :]
                self._assign(re.findall(r"\w+", assignment[1]))
            else:
                raise self._computed()


def _number(text: str) -> float:
    return float(text.lower().replace("d", "e"))


def data_of(text: str, names: Collection[str]) -> Data:
    """`names` are those of the matrices to be read, which must hold plain numbers and be set once."""
    reader = _Reader(text, names)
    if any(re.search(rf"\b{name}\b", text) for name in names):  # or else it is some other kind of file
        reader.read()
    return reader.data
