"""Spanish and English. A Message is put into words only when shown, so the language can change at any time."""

import locale
import os
import re
import sys
import tomllib
from collections.abc import Callable
from contextvars import ContextVar
from functools import cache, reduce
from operator import getitem
from pathlib import Path
from typing import Any, NamedTuple

LANGUAGES = ("en", "es")
CATALOGUE = Path(__file__).parent / "catalogue"

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_OPTION_HINT = re.compile(r""" \((?:import )?--(?:"[^"]*"|'[^']*'|[^)])*+\)""")
_INTERNAL_NAME = re.compile(r"""(?<![\w"«/.])(?:[a-z]+(?:_[a-z][a-z0-9]*)+|1/yr|1/d|yr|wk)(?![\w"»/]|\.\w)""")
_LONGEST_LIST = 8
_by_labels = ContextVar("by_labels", default=False)
_language: str | None = None
_asked: ContextVar[str | None] = ContextVar("language", default=None)


def system_language() -> str:
    """The language of EVCON_LANG or of the user's locale; English unless that is Spanish."""
    names = [os.environ.get(name) for name in ("EVCON_LANG", "LC_ALL", "LC_MESSAGES", "LANG")]
    if sys.platform == "win32":
        names.append(locale.getlocale()[0])
    name = next(filter(None, names), "en").lower()
    return "es" if re.match(r"(es|spanish)($|[_.@-])", name) else "en"


def language() -> str:
    return _asked.get() or _language or system_language()


def set_language(code: str | None) -> None:
    """Choose the language, or with None follow the locale."""
    global _language
    _language = code


@cache
def _area(name: str) -> dict[str, Any]:
    return tomllib.loads((CATALOGUE / f"{name}.toml").read_text(encoding="utf-8"))


def entry(key: str) -> Any:
    """What a dotted key leads to; its first part names the catalogue file."""
    area, *path = key.split(".")
    return reduce(getitem, path, _area(area))


def has_entry(key: str) -> bool:
    try:
        return bool(entry(key))
    except (KeyError, TypeError):
        return False


@cache
def translations(key: str) -> tuple[str, ...]:
    """The text of a key in each of LANGUAGES."""
    return tuple(entry(key))


def printable(text: str) -> str:
    """Users' text without the control characters that would command a terminal or a printer."""
    return _CONTROL.sub(lambda found: " " if found[0] in "\t\r\n" else "\ufffd", text)


def without_options(text: str) -> str:
    """Without the hints, in brackets, that name options of the command line."""
    return _OPTION_HINT.sub("", text)


def for_screen(value: object, key_for: Callable[[str], "Words | None"] = lambda _: None) -> str:
    """As the menus and paper say it: fields by their labels, and for an option the key that does the same, if any."""

    def hint(found: re.Match[str]) -> str:
        key = key_for(found[0].partition("--")[2].split()[0].rstrip(")"))
        return f" ({key})" if key else ""

    token = _by_labels.set(True)
    try:
        text = _OPTION_HINT.sub(hint, words(value))
    finally:
        _by_labels.reset(token)
    return _INTERNAL_NAME.sub(lambda found: label_of(found[0]), text)


def label_of(name: str) -> str:
    """Of a field or a unit, by its internal name."""
    keys = (f"fields.{name}.label", f"screens.import.time.{name}", f"import.unit.{name}")
    return next((str(Message(key)) for key in keys if has_entry(key)), name)


def words(value: object) -> str:
    """Any value as it reads inside a sentence."""
    if isinstance(value, str):
        return printable(value)
    if isinstance(value, Translated):
        return printable(value.texts[LANGUAGES.index(language())])
    if isinstance(value, float):
        return f"{value + 0.0:.10g}"
    if isinstance(value, tuple | list):
        shown = ", ".join(map(words, value[:_LONGEST_LIST]))
        return shown if len(value) <= _LONGEST_LIST else f"{shown}… (+{len(value) - _LONGEST_LIST})"
    return str(value)


class Message:
    """A catalogue key with the values for its blanks."""

    __slots__ = ("key", "values")

    def __init__(self, key: str, /, **values: object) -> None:
        self.key = key
        self.values = values

    def __str__(self) -> str:
        template = translations(self.key)[LANGUAGES.index(language())]
        values = {name: words(value) for name, value in self.values.items()}
        if "field" in values and _by_labels.get():
            values["field"] = label_of(values["field"])
        return template.format_map(values)

    @property
    def blanks(self) -> list[str]:
        return re.findall(r"{(\w+)}", translations(self.key)[0])

    def __repr__(self) -> str:
        return f"Message({self.key!r}, {self.values!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Message) and (self.key, self.values) == (other.key, other.values)

    def __hash__(self) -> int:
        return hash(self.key)


class Doubt(Message):
    """A warning: the work went on under an assumption that the user should check. Any other message is a note."""

    __slots__ = ()

    def __str__(self) -> str:
        return str(Message("common.warning", text=super().__str__()))


class PassingDoubt(Doubt):
    """Said when a file is read, and not stored with its table: the user asked for it, or a result says it anew."""

    __slots__ = ()


def about(name: "Words", message: Message) -> Message:
    """The same note or warning, with the file or the option that it concerns."""
    return type(message)("common.named", kind=name, name=Message(message.key, **message.values))


def example_title(title: str) -> "Words":
    """An example's title follows the language; any other stays as it is."""
    return next((Message(f"examples.{name}") for name, titles in entry("examples").items() if title in titles), title)


def in_language(message: Message, code: str) -> str:
    """Whatever the user's language, and without changing it for other threads."""
    token = _asked.set(code)
    try:
        return str(message)
    finally:
        _asked.reset(token)


class Translated(NamedTuple):
    """A text that is already in each of LANGUAGES."""

    texts: tuple[str, ...]


Words = str | Message
"""Text to show: a user's own, or a message."""
