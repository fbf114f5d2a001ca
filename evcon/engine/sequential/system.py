"""A case as the simulation needs it: plain arrays that travel well to other processes."""

from dataclasses import dataclass

import numpy as np

from evcon.engine.capacity import TIE_TOLERANCE
from evcon.engine.demand import net_load_mw, peak_shares
from evcon.engine.sequential.outages import MW_QUANTUM, Sources
from evcon.engine.years import years_of
from evcon.model.calendar import DAYS_PER_YEAR, HOURS_PER_DAY, HOURS_PER_YEAR, whole_years
from evcon.model.case import Case, Storage
from evcon.model.errors import EvconError
from evcon.model.generation import Generation, Outage
from evcon.model.load import Floats, HourlyLoad, Ints

_OUTAGES_PER_BATCH = 100_000
_HOURS_PER_BATCH = 2_000_000
_MAX_OUTAGES_PER_PASS = 20_000_000
_NO_LOAD_MW = -1e12


@dataclass(frozen=True)
class System:
    """A pass is one run through the load series. `reserve_mw` is installed capacity less load, by day and hour."""

    sources: list[Sources]
    stores: tuple[Storage, ...]
    reserve_mw: Floats
    least_reserve_mw: Floats
    peak_hour: Ints
    hours: int
    years: int
    peak_hours_per_day: float | None
    """Set for a two-level load, whose peak is one of the sources."""
    tie_mw: float
    year_starts: Ints
    """For a load of several years, the hour of a pass at which each begins."""

    @property
    def outages_per_pass(self) -> float:
        days = self.hours / HOURS_PER_DAY
        return sum(float((1 + days * group.cycles_per_day).sum()) for group in self.sources)

    @property
    def passes_per_batch(self) -> int:
        """Fixed by the problem alone, so that a seed gives one result however the batches are shared out."""
        return max(
            1, int(min(_OUTAGES_PER_BATCH / max(1.0, self.outages_per_pass), _HOURS_PER_BATCH / self.hours, 5000))
        )


def _unit_sources(generation: Generation) -> list[Sources]:
    by_kinds: dict[int, list[tuple[Outage, ...]]] = {}
    for row, unit in enumerate(generation.units, 1):
        outages = unit.outages()
        if any(outage.repair_rate_per_year is None for outage in outages):
            column = "mttr_hours" if unit.outage_data()[2] is None else "derated_hours"
            raise EvconError("errors.simulation_needs_durations").at(row=row, name=unit.name, column=column)
        if outages and unit.count:
            by_kinds.setdefault(len(outages), []).extend([outages] * unit.count)
    return [Sources.of(group) for _, group in sorted(by_kinds.items())]


def system_of(case: Case, stores: tuple[Storage, ...]) -> System:
    sources, load, peak_hours = _unit_sources(case.generation), case.load, None
    if isinstance(load, HourlyLoad):
        load_mw = np.roll(net_load_mw(load, case.load_scale, case.subtract), -load.day_offset_hours)
    else:
        base_mw, exposure = load.levels[0].base_mw, load.levels[0].exposure
        peaks = [
            Outage((peak_mw - base_mw) * case.load_scale, exposure * share, DAYS_PER_YEAR / exposure)
            for peak_mw, share in zip(*peak_shares(load), strict=True)
        ]
        sources.append(Sources.of([peaks], is_load=True))
        load_mw, peak_hours = np.full(HOURS_PER_YEAR, base_mw * case.load_scale), exposure * HOURS_PER_DAY
    padded_mw = np.pad(load_mw, (0, -load_mw.size % HOURS_PER_DAY), constant_values=_NO_LOAD_MW)
    reserve_mw = case.generation.installed_mw - padded_mw.reshape(-1, HOURS_PER_DAY)
    years, offset_hours = years_of(load), load.day_offset_hours if isinstance(load, HourlyLoad) else 0
    system = System(
        sources=sources,
        stores=stores,
        reserve_mw=reserve_mw,
        least_reserve_mw=reserve_mw.min(axis=1),
        peak_hour=reserve_mw.argmin(axis=1),
        hours=load_mw.size,
        years=whole_years(load_mw.size) or 1,
        peak_hours_per_day=peak_hours,
        tie_mw=TIE_TOLERANCE * case.generation.installed_mw + MW_QUANTUM * (case.generation.unit_count + 8),
        year_starts=(np.array(years.edges[:-1] if years else [], dtype=np.int64) - offset_hours).clip(0),
    )
    if system.outages_per_pass > _MAX_OUTAGES_PER_PASS:
        raise EvconError("errors.too_many_outages", limit=f"{_MAX_OUTAGES_PER_PASS:,}")
    return system
