"""A series checked against sense: its size, its odd values and the length of its days."""

from collections.abc import Sequence

import numpy as np

from evcon.files.spreadsheet.hourly.clock import MINUTES_PER_DAY
from evcon.files.spreadsheet.hourly.columns import value_columns
from evcon.files.spreadsheet.hourly.origins import Origins
from evcon.files.spreadsheet.hourly.parts import LOAD, TIME_PARTS
from evcon.files.spreadsheet.hourly.periods import Periods
from evcon.files.spreadsheet.hourly.pieces import Piece
from evcon.files.spreadsheet.hourly.timeline import Series
from evcon.files.spreadsheet.options import Remedy
from evcon.files.spreadsheet.table import Table
from evcon.locale import Doubt
from evcon.model.calendar import HOURS_PER_DAY
from evcon.model.load import Floats, HourlyLoad

_FEW_COUNTRIES_PASS_MW = 150_000.0
_NO_COUNTRY_PASSES_MW = 2_000_000.0
_SCALES_APART = 100
_ROWS_A_DAY = (4, 6, 8, 12, 48, 96, 144, 288)


def doubt_size(origins: Origins, load: HourlyLoad) -> None:
    table = origins.tables[0]
    unit = table.unit_of(LOAD, value_columns(table)[0])
    if LOAD not in table.options.units and load.peak_mw > (_NO_COUNTRY_PASSES_MW if unit else _FEW_COUNTRIES_PASS_MW):
        is_energy = "h" * (unit or "").endswith("h")
        smaller = Remedy("unit", f"{LOAD}={'MW' if (unit or '').startswith('G') else 'kW'}{is_energy}")
        remedies = {
            "smaller": [smaller, *table.numbers_read.other_reading],
            "same": Remedy("unit", f"{LOAD}={unit or 'MW'}"),
        }
        table.note(Doubt("import.warning.large_load", mw=load.peak_mw, unit=unit or "MW", **remedies))


def doubt_odd_values(origins: Origins, piece: Piece, series: Series) -> None:
    """Only a series on its own is searched for spikes and zeros: a plant's output among others has both."""

    def doubt(key: str, periods: Periods, odd: np.typing.NDArray[np.bool_], **values: object) -> None:
        for table, rows in origins.by_table(periods.lines[odd].tolist()):
            table.account.doubt_rows(key, rows, **values)

    negative = int((series.values < 0).sum())
    for periods in piece.by_key.values() if negative else ():
        doubt("negative", periods, periods.values < 0, count=negative, mw=float(series.values.min()))
    if len(piece.by_key) > 1 or series.values.size < HOURS_PER_DAY:
        return
    (periods,) = piece.by_key.values()
    mw, few = np.sort(series.values), max(2, series.values.size // 100)
    low, usual, high = mw[few], mw[mw.size // 2], mw[-few - 1]
    if usual > 0 and mw[-1] > 2 * high and low > 0.1 * high:
        doubt("spikes", periods, periods.values > 2 * high, mw=float(mw[-1]), usual_mw=float(high))
    if (mw == 0).any() and (above := mw[mw > 0]).size and above[0] >= 0.15 * (usual := above[above.size // 2]):
        are_few = mw.size - above.size <= 2 * few
        if are_few or (above.size >= 7 * HOURS_PER_DAY and np.ptp(above) and _is_in_stretches(series.values == 0)):
            doubt("zeros", periods, periods.values == 0, usual_mw=float(usual))


def _is_in_stretches(flags: np.typing.NDArray[np.bool_]) -> bool:
    """Rather than coming and going daily, as a solar plant's nights do."""
    return bool(np.diff(flags).sum() <= flags.size / (2 * HOURS_PER_DAY))


def doubt_scales(origins: Origins, pieces: Sequence[Piece]) -> None:
    """A stretch in kW among MW, as when files of different years are joined."""
    if any(len(piece.by_key) > 1 for piece in pieces):
        return
    runs = [periods for piece in pieces for periods in piece.by_key.values()]
    mw, lines = np.concatenate([one.values for one in runs]), np.concatenate([one.lines for one in runs])
    mw, lines = mw[mw > 0], lines[mw > 0]
    rising = np.sort(mw)[HOURS_PER_DAY - 1 : 1 - HOURS_PER_DAY]  # a day at least on each side
    if rising.size < 2 or (leaps := rising[1:] / rising[:-1]).max() < _SCALES_APART:
        return
    is_low = mw <= rising[leaps.argmax()]
    if _is_in_stretches(is_low):
        odd = is_low if 2 * is_low.sum() < mw.size else ~is_low
        values = {"mw": float(np.median(mw[odd])), "usual_mw": float(np.median(mw[~odd]))}
        for table, rows in origins.by_table(np.unique(lines[odd]).tolist()):
            table.account.doubt_rows("two_scales", rows, **values)


def _likeness(changes: Floats, lag: int) -> float:
    return float(changes[lag:] @ changes[:-lag] / (changes[lag:] @ changes[lag:] or 1))


def doubt_step(table: Table, load: HourlyLoad) -> None:
    """With no dates, 35,040 rows may be four years of hours or one of quarter hours: the daily pattern tells."""
    options, hour = table.options, table.columns_of("hour")
    is_own = [header.text for header in (*hour, *value_columns(table))] == ["hour", LOAD]
    if load.start or is_own or options.columns.keys() & set(TIME_PARTS) or "time" in options.units:
        return
    changes = np.diff(load.load_mw) - (load.load_mw[-1] - load.load_mw[0]) / load.hours
    alike = {count: _likeness(changes, count) for count in (2, 3, 24, 72, *_ROWS_A_DAY) if 5 * count < load.hours}
    shorter = [
        n
        for n in _ROWS_A_DAY
        if n < 24 and alike.get(n, 0) > max(0.6, 0.9 * alike.get(24, 0), alike.get(n // 2, 0) + 0.3)
    ]
    longer = [
        n for n in _ROWS_A_DAY if n > 24 and alike.get(n, 0) > max(0.6, 3 * alike.get(n // 2, 0), 3 * alike.get(24, 0))
    ]
    # A year of days, or of a few values a day, seldom makes whole days of hours.
    counted = [n for n in (1, 2, 3, 4, 6, 8, 12) if load.hours % 24 and load.hours in (365 * n, 366 * n)]
    if count := next(iter(shorter + longer + counted * (alike.get(24, 0) < 0.6)), None):
        minutes = MINUTES_PER_DAY // count
        other = Remedy("unit", f"time={minutes}min" if minutes < 60 else f"time={minutes // 60}h")
        values = {"count": count, "hours": load.hours, "other_hours": load.hours * minutes // 60}
        table.note(Doubt("timeline.warning.other_days", **values, other=other, same=Remedy("unit", "time=1h")))
