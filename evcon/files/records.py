"""BASIC sequential files: a count, that many records, and then whatever the 1989 reader never reaches.

What is new follows the counted records as the line `"EVCON",<format version>` and one line of ASCII JSON.
"""

import io
import json
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from evcon.files.disk import decode
from evcon.locale import Doubt, Message
from evcon.model.errors import EvconError
from evcon.model.version import FIRST_FORMAT

CODE_PAGE = "cp437"

_END = "\x1a"
_MARKER = re.compile(r'^[ \t]*"?EVCON"?[ \t]*,[ \t]*"?(\d{1,9})"?[ \t,]*$', re.MULTILINE)


class Records(NamedTuple):
    lines: list[str]
    line_numbers: list[int]
    extension: dict[str, Any] | None


def plain_text(data: bytes) -> str:
    return decode(data, CODE_PAGE)[0].partition(_END)[0].replace("\r\n", "\n").replace("\r", "\n")


def check_version(version: object, newest: int = FIRST_FORMAT) -> None:
    if not isinstance(version, int) or version < 1:
        raise EvconError("errors.damaged_extension")
    if version > newest:
        raise EvconError("errors.newer_format", found=version, known=newest)


def stored_version(data: bytes) -> int:
    """The format version; a file in the plain 1989 format counts as the first."""
    # The records of a result can be a hundred megabytes, which need not be decoded to find the line after them.
    mention = max(data.find(b"EVCON"), 0)
    start = 0 if data.find(_END.encode(), 0, mention) >= 0 else data.rfind(b"\n", 0, mention) + 1
    marker = _MARKER.search(plain_text(data[start:]))
    return int(marker[1]) if marker else 1


def parse(data: bytes, uncounted: int = 0, newest: int = FIRST_FORMAT) -> Records:
    """`uncounted` is 1 for the .RTD files, whose first line is one less than their records."""
    text, extension = plain_text(data), None
    if marker := _MARKER.search(text):
        check_version(int(marker[1]), newest)
        try:
            extension = json.loads(text[marker.end() :])
        except (ValueError, RecursionError):
            extension = None
        if not isinstance(extension, dict):
            raise EvconError("errors.damaged_extension").at(row=text.count("\n", 0, marker.end()) + 2)
        text = text[: marker.start()]
    lines = [line.strip().rstrip(",") for line in text.split("\n")]
    numbers = [number for number, line in enumerate(lines, 1) if line]
    lines = list(filter(None, lines))
    if not lines:
        raise EvconError("errors.empty_file")
    if not re.fullmatch(r"-1|\d{1,9}", lines[0]):
        raise EvconError("errors.no_record_count", value=lines[0][:30]).at(row=numbers[0])
    count = max(0, int(lines[0]) + uncounted)
    if len(lines) - 1 < count or any(line.strip("0, ") for line in lines[count + 1 :]):
        raise EvconError("errors.record_count", stated=count, found=len(lines) - 1).at(row=numbers[0])
    return Records(lines[1 : count + 1], numbers[1 : count + 1], extension)


def doubts(data: bytes) -> list[Message]:
    """Every program ends its last record with a line end, so one without may have lost digits."""
    text = decode(data, CODE_PAGE)[0]
    last = re.search(r"[^,\s]*[\d.]\Z", text[-40:])
    return [Doubt("errors.cut_short", value=last[0])] if last and _END not in text else []


def compose(lines: Iterable[str], extension: dict[str, Any] | None = None, version: int = FIRST_FORMAT) -> bytes:
    encoded = [f"{line}\r\n".encode(CODE_PAGE, errors="replace") for line in lines]
    return compose_encoded(len(encoded), encoded, extension, version)


def compose_encoded(count: int, records: Iterable[bytes], extension: dict[str, Any] | None, version: int) -> bytes:
    """From the first line's count, and records that already have their line ends."""
    file = io.BytesIO()
    file.write(b"%d\r\n" % count)
    file.writelines(records)
    if extension is not None:
        file.write(f'"EVCON",{version}\r\n{json.dumps(extension, separators=(",", ":"))}\r\n'.encode())
    file.write(_END.encode())
    return file.getvalue()
