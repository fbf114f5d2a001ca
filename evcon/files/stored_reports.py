"""A report as plain JSON, with its words in both languages, so that it reads the same under any later release."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np

from evcon.locale import LANGUAGES, Doubt, Message, Translated, in_language
from evcon.model.report import Column, Figure, Gantt, Part, Plot, Report, Series, Web

_CLASSES = {one.__name__.lower(): one for one in (Report, Part, Figure, Column, Plot, Series, Gantt, Web)}


def _plain(value: Any) -> Any:
    if isinstance(value, Message):
        texts = {code: in_language(Message(value.key, **value.values), code) for code in LANGUAGES}
        return {"is": "warning" if isinstance(value, Doubt) else "words", **texts}
    if is_dataclass(value):
        own = {one.name: getattr(value, one.name) for one in fields(value) if one.name not in ("inputs", "data")}
        own |= {"tab": value.short_title} if isinstance(value, Part) else {}
        return {"is": type(value).__name__.lower()} | {name: _plain(item) for name, item in own.items()}
    if isinstance(value, np.ndarray):
        return {"is": "numbers", "values": np.where(np.isfinite(value), value.astype(object), None).tolist()}  # type: ignore[call-overload]
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _restored(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_restored, value))
    if not isinstance(value, Mapping):
        return value
    if value["is"] == "numbers":
        return np.array(value["values"], dtype=np.float64 if None in value["values"] else None)
    if value["is"] in ("words", "warning"):
        text = Translated(tuple(value[code] for code in LANGUAGES))
        return (Doubt if value["is"] == "warning" else Message)("common.as_is", text=text)
    return _CLASSES[value["is"]](**{name: _restored(item) for name, item in value.items() if name != "is"})


def encode_report(report: Report) -> dict[str, Any]:
    return {"report": _plain(report), "data": {key: value for key, value in report.data.items() if key != "warnings"}}


def decode_report(stored: Mapping[str, Any]) -> Report:
    report: Report = _restored(stored["report"])
    return replace(report, data=stored["data"])
