"""Study documents: TOML, with the format version under the key `format`."""

import re
import tomllib
from typing import Any

from evcon.files.disk import decode
from evcon.files.records import check_version
from evcon.model.errors import EvconError
from evcon.model.version import FORMAT_VERSION

_VERSION = re.compile(r"""^\s*["']?format["']?\s*=\s*(\d{1,9})""", re.MULTILINE)


def document_text(data: bytes) -> str:
    return decode(data, "cp1252")[0].replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def stored_version(data: bytes) -> int:
    found = _VERSION.search(document_text(data))
    return int(found[1]) if found else 1


def decode_document(data: bytes) -> dict[str, Any]:
    check_version(stored_version(data))
    try:
        document = tomllib.loads(document_text(data))
    except (ValueError, RecursionError) as error:
        place = re.search(r"\(at line (\d+), column (\d+)\)", str(error))
        cause = str(error)[: place.start()].strip() if place else str(error)
        raise EvconError("errors.not_toml", cause=cause).at(row=place and int(place[1])) from None
    check_version(document.pop("format", 1))
    return document


def encode_document(document: dict[str, Any]) -> bytes:
    import tomli_w

    return tomli_w.dumps({"format": FORMAT_VERSION, **document}).encode()
