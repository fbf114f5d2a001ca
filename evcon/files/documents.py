"""Study documents: TOML, with the format version under the key `format`."""

import re
import tomllib
from typing import Any

from evcon.files.disk import decode
from evcon.files.records import check_version
from evcon.model.errors import EvconError
from evcon.model.limits import MAX_KEY_PARTS
from evcon.model.version import FIRST_FORMAT

_VERSION = re.compile(r"""^\s*["']?format["']?\s*=\s*(\d{1,9})""", re.MULTILINE)
_STRING_OR_COMMENT = re.compile(
    r'''("""(?:[^\\]|\\.)*?(?:"{3,5}|\\?\Z)|\'{3}.*?(?:\'{3,5}|\Z)|"(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?|#[^\n]*+)''',
    re.DOTALL,
)
_ODD_SPACE = re.compile("[\xa0\u2000-\u200b\u202f\u3000\ufeff]")
_LONG_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{MAX_KEY_PARTS}}}")


def document_text(data: bytes) -> str:
    return decode(data, "cp1252")[0].replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def stored_version(data: bytes) -> int:
    found = _VERSION.search(document_text(data))
    return int(found[1]) if found else 1


def _parsable(text: str) -> str:
    """With plain spaces for those that a word processor puts between keys and values, and no key past the limit."""
    pieces = _STRING_OR_COMMENT.split(text)
    pieces[::2] = [_ODD_SPACE.sub(" ", piece) for piece in pieces[::2]]
    # The parser's memory grows with the square of a dotted key's parts.
    bare = "".join("x" + "\n" * piece.count("\n") if place % 2 else piece for place, piece in enumerate(pieces))
    if long := _LONG_KEY.search(bare):
        raise EvconError("errors.key_too_long", limit=MAX_KEY_PARTS).at(row=bare.count("\n", 0, long.start()) + 1)
    return "".join(pieces)


def decode_document(data: bytes) -> dict[str, Any]:
    check_version(stored_version(data))
    text = _parsable(document_text(data))
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r"\(at line (\d+), column (\d+)\)", str(error))
        cause = str(error)[: place.start()].strip() if place else str(error)
        raise EvconError("errors.not_toml", cause=cause).at(row=place and int(place[1])) from None
    check_version(document.pop("format", 1))
    return document


def encode_document(document: dict[str, Any]) -> bytes:
    import tomli_w

    return tomli_w.dumps({"format": FIRST_FORMAT, **document}).encode()
