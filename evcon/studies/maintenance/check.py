"""The constraints that a schedule breaks, read straight from the study: it shares no code with the solvers."""

from collections.abc import Mapping, Sequence

from evcon.locale import Message
from evcon.studies.maintenance.model import MaintenanceStudy

_TOLERANCE = 1e-6


def _in_period(value: float | Sequence[float], period: int) -> float:
    return value[period - 1] if isinstance(value, Sequence) else value


def broken_constraints(study: MaintenanceStudy, starts: Mapping[str, int]) -> list[Message]:
    periods = range(1, study.period_count + 1)
    out = {plant.name: range(starts[plant.name], starts[plant.name] + plant.length) for plant in study.units}
    broken = []
    for plant in study.units:
        first, last = study.window(plant)
        if out[plant.name][0] < first or out[plant.name][-1] > last:
            broken.append(
                Message("maintenance.broken.window", name=plant.name, length=plant.length, first=first, last=last)
            )
    for link in study.sequences:
        if starts[link.then] != out[link.first].stop + link.gap:
            broken.append(Message("maintenance.broken.sequence", first=link.first, then=link.then, gap=link.gap))

    installed = sum(p.count * p.capacity_mw for p in study.units) if study.installed_mw is None else study.installed_mw
    peaks_mw = study.peak_mw or [max(days) for days in study.daily_peak_mw or ()]

    def short_of_reserve(period: int) -> bool:
        out_mw = sum(plant.capacity_mw for plant in study.units if period in out[plant.name])
        net_mw = _in_period(installed, period) - peaks_mw[period - 1] - out_mw
        return net_mw < _in_period(study.min_reserve_mw, period) - _TOLERANCE

    found: list[tuple[str, object, list[int]]] = [("reserve", None, list(filter(short_of_reserve, periods)))]
    for names in study.exclusive:
        found.append(("exclusive", names, [t for t in periods if sum(t in out[name] for name in names) > 1]))
    for resource in study.resources:
        uses = [use for use in study.uses if use.resource == resource.name]
        used = {t: sum(use.amount for use in uses if t in out[use.unit]) for t in periods}
        found.append(
            ("resource", resource.name, [t for t in periods if used[t] > _in_period(resource.limit, t) + _TOLERANCE])
        )
    return broken + [
        Message(f"maintenance.broken.{kind}", name=name, periods=when) for kind, name, when in found if when
    ]
