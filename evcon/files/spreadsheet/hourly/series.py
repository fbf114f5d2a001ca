"""A series of any kind and step, from one table or several."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial

import numpy as np

from evcon.files.spreadsheet.hourly.origins import LINES_PER_TABLE, Origins
from evcon.files.spreadsheet.hourly.parts import LOAD, field_of
from evcon.files.spreadsheet.hourly.periods import distinct, joined
from evcon.files.spreadsheet.hourly.pieces import Piece, pieces_of
from evcon.files.spreadsheet.hourly.regions import added_up, refuse_keyed_repeats
from evcon.files.spreadsheet.hourly.sense import doubt_odd_values, doubt_scales, doubt_size, doubt_step
from evcon.files.spreadsheet.hourly.timeline import Series, Timeline
from evcon.files.spreadsheet.hourly.values import Measure, Unit
from evcon.files.spreadsheet.options import Remedy
from evcon.files.spreadsheet.table import Table
from evcon.locale import Doubt, Message
from evcon.model.calendar import whole_years
from evcon.model.errors import EvconError, in_file
from evcon.model.load import HourlyLoad, check_load_points
from evcon.model.progress import Monitor

DAY_BOUNDARY = "adequacy.warning.day_boundary"
_POWER = Measure(lambda table, header: Unit(is_total=(table.unit_of(LOAD, header) or "").endswith("Wh")), True)


def read_series(origins: Origins, measure: Measure, monitor: Monitor) -> Series:
    table, pieces = origins.tables[0], _pieces(origins, measure, monitor)
    check_keys, is_load = partial(refuse_keyed_repeats, origins), field_of(table) == LOAD
    trims_ends = not is_load and len(pieces) == 1  # as rivers in one table have records of different lengths
    series = [
        added_up(table, {key: Timeline(one, origins, trims_ends).series(check_keys) for key, one in by_key.items()})
        for by_key, _ in pieces
    ]
    check_load_points(sum(one.values.size for one in series))
    if len({one.step_minutes for one in series}) > 1:
        raise EvconError("timeline.error.two_steps")
    kept = distinct(np.concatenate([one.lines for one in series]))
    for number, source in enumerate(origins.tables):
        source.account.rows_kept = int((kept // LINES_PER_TABLE == number).sum())
    if is_load:
        for piece, one in zip(pieces, series, strict=True):
            doubt_odd_values(origins, piece, one)
        doubt_scales(origins, pieces)
    return Series(
        np.concatenate([one.values for one in series]), _start(table, pieces, series), series[0].step_minutes, kept
    )


def read_load(origins: Origins, monitor: Monitor) -> HourlyLoad:
    table, series = origins.tables[0], read_series(origins, _POWER, monitor)
    load = HourlyLoad(load_mw=series.values, start=series.start, day_start=table.options.day_start)
    if (hour := load.better_day_start) is not None:
        table.note(Doubt(DAY_BOUNDARY, hour=hour, remedy=Remedy("day-start", str(hour))))
    doubt_size(origins, load)
    doubt_step(table, load)
    table.note_conversions()  # ahead of lesser notes, since the preview shows only the first few
    if not whole_years(load.hours):
        table.note(Message("import.note.not_a_year", hours=load.hours))
    if load.start and load.start.hour and table.options.day_start is None:
        table.note(Message("import.note.not_midnight", hour=load.start.hour))
    return load


def _pieces(origins: Origins, measure: Measure, monitor: Monitor) -> list[Piece]:
    """Dated files make one piece, so that gaps, repeats and clock changes are followed from one to the next."""
    pieces, points, first = [], 0, origins.tables[0]
    for number, (table, name) in enumerate(zip(origins.tables, origins.names, strict=True)):
        with in_file(name):
            for by_key, year in pieces_of(table, measure, monitor):
                pieces.append(
                    Piece(
                        {k: replace(one, lines=one.lines + number * LINES_PER_TABLE) for k, one in by_key.items()}, year
                    )
                )
                points += min(one.minutes.size * min(60, one.step_minutes) // 60 for one in by_key.values())
        check_load_points(max(1, points))
    if len(origins.tables) == 1 or first.options.years_in_columns or first.options.years_by:
        return pieces
    dated = [all(one.dated for one in piece.by_key.values()) for piece in pieces]
    if not any(dated):
        first.note(Message("import.note.files_in_turn", names=list(origins.names)))
        return pieces
    if not all(dated):
        raise EvconError("import.some_undated").at(file=origins.names[dated.index(False)])
    local = [all(one.offset_minutes is None for one in piece.by_key.values()) for piece in pieces]
    if any(local) and not all(local):
        first.note(Doubt("timeline.warning.offsets_dropped", name=origins.names[local.index(True)]))
    keys = sorted({key for piece in pieces for key in piece.by_key})
    return [Piece({key: joined([piece.by_key[key] for piece in pieces if key in piece.by_key]) for key in keys})]


def _start(table: Table, pieces: Sequence[Piece], series: Sequence[Series]) -> datetime | None:
    """Years laid end to end have dates if they follow one another and each begins at New Year."""
    years, start = [piece.year or 0 for piece in pieces], series[0].start
    if not (table.options.years_in_columns or table.options.years_by) or (years == [0] and start):
        return start
    if short := [hours for one in series if whole_years(hours := one.values.size * one.step_minutes // 60) != 1]:
        table.note(Doubt("timeline.warning.not_years", hours=short[0]))
    if not years[0] or (np.diff(years) != 1).any() or short or (start and (start.month, start.day) != (1, 1)):
        return None
    return start.replace(year=years[0]) if start else datetime(years[0], 1, 1)
