"""What an import came to, in figures that the user can hold against the file."""

from datetime import datetime, timedelta
from typing import Any

from evcon.files.foreign.pras import file_and_part
from evcon.files.spreadsheet.reader import Imported
from evcon.locale import Message, Words
from evcon.model.generation import Generation
from evcon.model.inflow import Inflow
from evcon.model.load import HourlyLoad, TwoLevelLoad
from evcon.model.report import rough
from evcon.studies.system.model import SystemStudy

_MOST_TECHNOLOGIES = 12


def _after(start: datetime | None, hours: int) -> str | None:
    if not start:
        return None
    return (start + min(timedelta(hours=hours), datetime.max - start.replace(tzinfo=None))).isoformat(" ", "minutes")


def _by_technology(generation: Generation, technologies: list[str]) -> dict[str, dict[str, float]]:
    """The largest first; empty if the file names none."""
    found: dict[str, dict[str, float]] = {}
    for name, unit in zip(technologies, generation.units, strict=True) if any(technologies) else ():
        sums = found.setdefault(name or "—", {"unit_count": 0, "installed_mw": 0.0})
        sums["unit_count"] += unit.count
        sums["installed_mw"] = round(sums["installed_mw"] + unit.count * unit.capacity_mw, 8)
    return dict(sorted(found.items(), key=lambda pair: -pair[1]["installed_mw"]))


def _system_totals(study: SystemStudy) -> dict[str, float]:
    """Empty unless every unit is in the study itself."""
    if not study.units or any(one.kind == "generation" for one in study.references()):
        return {}
    own, sizes = Generation(units=study.units), {"areas": len(study.area_names), "ties": len(study.ties)}
    return {**sizes, "unit_count": own.unit_count, "installed_mw": own.installed_mw}


def reckoning_data(imported: Imported) -> dict[str, Any]:
    """The JSON of an import."""
    content, read, kept = imported.content, imported.rows_read, imported.rows_kept
    data: dict[str, Any] = {}
    if isinstance(content, Generation):
        data = {"unit_count": content.unit_count, "installed_mw": content.installed_mw}
        data["by_technology"] = _by_technology(content, imported.technologies)
        data["by_column"] = {
            column: {value: one._asdict() for value, one in sums.items()} for column, sums in imported.by_column.items()
        }
    elif isinstance(content, SystemStudy):
        data = _system_totals(content)
    elif isinstance(content, TwoLevelLoad):
        data = {"peak_mw": content.peak_mw}
    elif isinstance(content, Inflow):
        lengths, start = content.step_hours, content.start
        data = {"values": lengths.size, "step": content.step, "unit": content.unit, "hours": int(lengths.sum())}
        data |= {"mean": content.mean, "start": _after(start, 0), "end": _after(start, data["hours"])}
    elif isinstance(content, HourlyLoad):
        peak_hour, start = int(content.load_mw.argmax()), content.start
        data = {"hours": content.hours, "peak_mw": content.peak_mw, "peak_hour": peak_hour + 1}
        for key, hours in (("start", 0), ("end", content.hours), ("peak_time", peak_hour)):
            data[key] = _after(start, hours)
        data["energy_mwh"] = round(float(content.load_mw.sum()), 6)
    return data | {"rows_read": read, "rows_kept": kept, "rows_left_out": None if read is None else read - (kept or 0)}


def reckoning_total(content: object) -> Message | None:
    if isinstance(content, Generation):
        return Message("common.unit_total", units=content.unit_count, mw=content.installed_mw)
    if isinstance(content, SystemStudy) and (totals := _system_totals(content)):
        units, mw = totals.pop("unit_count"), totals.pop("installed_mw")
        return Message("system.report.total", **totals, units=units, mw=mw)
    if isinstance(content, HourlyLoad):
        return Message("common.hour_total", hours=content.hours, peak=content.peak_mw)
    if isinstance(content, Inflow):
        step = Message(f"common.choice.{content.step}")
        unit = Message(f"common.choice.{content.unit}" if content.unit else "system.inflow.no_unit")
        return Message(
            "system.inflow.total", count=len(content.values), step=step, mean=rough(content.mean, 4), unit=unit
        )
    if isinstance(content, TwoLevelLoad):
        return Message("common.level_total", days=float(sum(level.days for level in content.levels)))
    return None


def reckoning_lines(imported: Imported) -> list[Words]:
    """What follows the total."""
    data, lines = reckoning_data(imported), list[Words]()
    if data["rows_read"] is not None:
        lines.append(
            Message("import.reckoning.rows", **{key: data[f"rows_{key}"] for key in ("read", "kept", "left_out")})
        )
    kinds: list[tuple[Words, dict[str, float]]] = list(data.get("by_technology", {}).items())
    if len(rest := kinds[_MOST_TECHNOLOGIES - 1 :]) > 1:
        sums = {key: sum(one[key] for _, one in rest) for key in rest[0][1]}
        kinds[_MOST_TECHNOLOGIES - 1 :] = [(Message("import.reckoning.others"), sums)]
    for name, one in kinds:
        lines.append(Message("import.reckoning.technology", name=name, units=one["unit_count"], mw=one["installed_mw"]))
    if isinstance(imported.content, SystemStudy):
        parted = (file_and_part(one.name) for one in imported.content.references())
        lines += [Message("foreign.pras.stays", name=file) for file in sorted({file for file, part in parted if part})]
    if data.get("start"):
        lines.append(Message("import.reckoning.span", start=data["start"], end=data["end"]))
    if "energy_mwh" in data:
        when = data["peak_time"] or Message("import.hour_number", number=data["peak_hour"])
        lines.append(Message("import.reckoning.peak", mw=data["peak_mw"], when=when, mwh=round(data["energy_mwh"], 1)))
    return lines
