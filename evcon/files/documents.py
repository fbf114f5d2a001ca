"""Study documents: TOML, with the format version under the key `format` and the kind of study under `kind`."""

import re
import tomllib
from typing import Any

from evcon.files.disk import decode
from evcon.files.records import check_version
from evcon.model.errors import EvconError
from evcon.model.limits import MAX_KEY_PARTS
from evcon.model.version import FIRST_FORMAT

_VERSION = re.compile(r"""^\s*["']?format["']?\s*=\s*(\d{1,9})""", re.MULTILINE)
_KIND = re.compile(r"""^\s*["']?kind["']?\s*=\s*["']([^"'\n]*)""", re.MULTILINE)
_FIRST_FORMAT_KEYS = {"maintenance": "units", "network": "branches", "replacement": "assets"}
"""Format 1 had no `kind`; each of its studies has a key that the others lack."""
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


def kinds_of(data: bytes) -> list[str]:
    """The kind that a document states; failing that, in format 1, those that its keys suggest."""
    text = document_text(data)
    if stated := _KIND.search(text):
        return [stated[1].strip().lower()]
    return [
        kind
        for kind, key in _FIRST_FORMAT_KEYS.items()
        if stored_version(data) == FIRST_FORMAT
        and re.search(rf"""^\s*(\[\[\s*)?["']?{key}["']?\s*[=\]]""", text, re.MULTILINE)
    ]


def _parsable(text: str) -> str:
    """With plain spaces for those that a word processor puts between keys and values, and no key past the limit."""
    pieces = _STRING_OR_COMMENT.split(text)
    pieces[::2] = [_ODD_SPACE.sub(" ", piece) for piece in pieces[::2]]
    # The parser's memory grows with the square of a dotted key's parts.
    bare = "".join("x" + "\n" * piece.count("\n") if place % 2 else piece for place, piece in enumerate(pieces))
    if long := _LONG_KEY.search(bare):
        raise EvconError("errors.key_too_long", limit=MAX_KEY_PARTS).at(row=bare.count("\n", 0, long.start()) + 1)
    return "".join(pieces)


def decode_document(data: bytes, newest: int) -> dict[str, Any]:
    check_version(stored_version(data), newest)
    text = _parsable(document_text(data))
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r"\(at line (\d+), column (\d+)\)", str(error))
        cause = str(error)[: place.start()].strip() if place else str(error)
        raise EvconError("errors.not_toml", cause=cause).at(row=place and int(place[1])) from None
    if not isinstance(version := document.pop("format", FIRST_FORMAT), int) or version < 1:
        raise EvconError("errors.not_whole", value=str(version)[:40]).at(column="format")
    check_version(version, newest)
    document.pop("kind", None)
    return document


def encode_document(kind: str, document: dict[str, Any], version: int) -> bytes:
    """The first release refuses the key `kind`, so what it can read goes without."""
    import tomli_w

    head = {"format": version} | ({} if version == FIRST_FORMAT else {"kind": kind})
    return tomli_w.dumps(head | document).encode()
