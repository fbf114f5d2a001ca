"""What a system's report says of its standard."""

from typing import Any

from evcon.engine.model.assessment import SystemResult
from evcon.engine.questions.standard import verdicts
from evcon.locale import Doubt, Message
from evcon.model.report import Figure

LIMIT_UNITS = {
    "lole_days": ("days_per_year", "days"),
    "lole_hours": ("hours_per_year", "hours"),
    "eens_ppm": ("ppm", "ppm"),
}
"""By the year, and as a total over a shorter span."""

_WORDS = {True: "met", False: "not_met", None: "too_close"}


def limit_phrase(name: str, limit: float) -> Message:
    return Message(f"questions.limit.{name}", limit=float(limit))


def standard_figures(result: SystemResult) -> list[Figure]:
    """The verdict; and under it, if there are several limits, each one's."""

    def figure(label: Message, is_met: bool | None, is_detail: bool = False) -> Figure:
        return Figure(label, Message(f"questions.standard.{_WORDS[is_met]}"), style="text", is_detail=is_detail)

    found = verdicts(result, result.standard)
    each = [figure(limit_phrase(name, one.limit), one.is_met, is_detail=True) for name, one in found.items()]
    if len(each) == 1:
        return [figure(Message("questions.standard.of", limit=each[0].label), result.meets_standard)]
    return [figure(Message("questions.standard.title"), result.meets_standard), *each] if each else []


def standard_notes(result: SystemResult) -> list[Message]:
    notes: list[Message] = []
    if result.standard and result.span_hours:
        notes.append(Doubt("questions.warning.short_span", hours=result.span_hours))
    if result.standard and result.meets_standard is None:
        notes.append(Message("questions.standard.sample_more"))
    if "lole_days" in result.standard and result.system.has_storage:
        notes.append(Message("questions.standard.any_day"))
    return notes


def with_verdict(result: SystemResult, answer: Message) -> Message:
    """It names the limits that decide it."""
    found = verdicts(result, result.standard)
    limits = [limit_phrase(name, one.limit) for name, one in found.items() if one.is_met == result.meets_standard]
    if not found:
        return answer
    return Message(f"questions.answer.{_WORDS[result.meets_standard]}", limits=limits, answer=answer)


def standard_data(result: SystemResult) -> dict[str, Any]:
    found = verdicts(result, result.standard)
    standard = {
        f"max_{name}": {"limit": one.limit, "value": one.value, "standard_error": one.error, "is_met": one.is_met}
        for name, one in found.items()
    }
    return {"meets_standard": result.meets_standard, "standard": standard or None}
