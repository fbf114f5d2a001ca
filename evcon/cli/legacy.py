"""Output in a legacy code page, as when it is redirected on Windows: plain signs for those that the page lacks."""

import codecs
import unicodedata

ERRORS = "evcon-plain"

_PLAIN = {
    **dict(zip("─═│├└▼■◆○•◄▆·›−–—×‘’“”«»λμΩ✓✗°", '-=|++v#+o*<#.>---x\'\'""""LuO+xo', strict=True)),
    "≤": "<=",
    "≥": ">=",
    "±": "+/-",
    "←": "<-",
    "→": "->",
    "…": "...",
}


def _spelled(letter: str) -> str:
    """Its sign, or the letter without its accent, or else its code: never a question mark."""
    bare = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return _PLAIN.get(letter) or bare or letter.encode("ascii", "backslashreplace").decode()


def _respell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_spelled, error.object[error.start : error.end])), error.end


codecs.register_error(ERRORS, _respell)
