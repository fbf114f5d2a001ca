"""The matrices of a MATLAB file, read as data. Nothing in it is run."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from evcon.model.errors import EvconError

_CODE = re.compile(r"""(?:'[^']*'|"[^"]*"|(?!\.\.\.)[^%#])*""")
_ASSIGNMENT = re.compile(r"(?<![\w.])(?:(\w+)\s*\.\s*)?(\w+)\s*(\(~*\))?\s*[-+*/]?=(?!=)\s*(\[?)")
_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)([ed][-+]?\d+)?|inf|nan)", re.IGNORECASE | re.ASCII)


class MatrixRow(NamedTuple):
    line: int
    values: list[float]


def _code_lines(text: str) -> Iterator[tuple[int, str]]:
    """Without comments and the contents of strings, and with continued lines joined."""
    depth, pending, first = 0, "", 0
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        if (mark := line.strip()) in ("%{", "%}") or depth:
            depth = max(0, depth + (mark == "%{") - (mark == "%}"))
            continue
        code = next(_CODE.finditer(line))[0]
        pending, first = pending + re.sub(r"""'[^']*'|"[^"]*\"""", "''", code) + " ", first or number
        if not line[len(code) :].startswith("..."):
            yield first, pending.strip()
            pending, first = "", 0


def _indices_hidden(code: str) -> str:
    """Of the same length. What is in parentheses may hold anything, an equals sign too."""
    depth, shown = 0, []
    for character in code:
        depth = max(0, depth - (character == ")"))
        shown.append("~" if depth else character)
        depth += character == "("
    return "".join(shown)


def _rows(name: str, number: int, code: str, lines: Iterator[tuple[int, str]]) -> tuple[list[MatrixRow], str]:
    """From just inside the opening bracket. Returns what follows the closing one, too."""
    rows, first = [], number
    while True:
        inside, closed, after = code.partition("]")
        for cells in filter(None, (row.replace(",", " ").split() for row in inside.split(";"))):
            if wrong := next((cell for cell in cells if not _NUMBER.fullmatch(cell)), None):
                raise EvconError("foreign.matpower.not_a_number", value=wrong[:40]).at(table=name, row=number)
            rows.append(MatrixRow(number, [float(cell.lower().replace("d", "e")) for cell in cells]))
            if len(cells) != len(rows[0].values):
                widths = {"found": len(cells), "expected": len(rows[0].values)}
                raise EvconError("foreign.matpower.ragged", **widths).at(table=name, row=number)
        if closed:
            if after.strip()[:1] not in ("", ";", ","):
                raise EvconError("foreign.matpower.computed").at(table=name, row=number)
            return rows, after
        if (following := next(lines, None)) is None:
            raise EvconError("foreign.matpower.unclosed").at(table=name, row=first)
        number, code = following


def matrices(text: str, names: Collection[str]) -> dict[str, list[MatrixRow]]:
    """Code that would set or change one of them is refused, since without it the numbers would be wrong."""
    found: dict[str, list[MatrixRow]] = {}
    owners, lines = set[str](), _code_lines(text)
    for number, code in lines:
        while assignment := _ASSIGNMENT.search(_indices_hidden(code)):
            (owner, name, index, bracket), code = assignment.groups(), code[assignment.end() :]
            if name in names and bracket and not index and name not in found:
                owners.add(owner)
                found[name], code = _rows(name, number, code, lines)
            elif (name in names and (not owners or owner in owners)) or (not owner and name in owners):
                raise EvconError("foreign.matpower.computed").at(table=name, row=number)
    return found
