"""An hourly series from one table or several."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial

import numpy as np

from evcon.files.spreadsheet.hourly.origins import LINES_PER_TABLE, Origins
from evcon.files.spreadsheet.hourly.periods import joined
from evcon.files.spreadsheet.hourly.pieces import Piece, pieces_of
from evcon.files.spreadsheet.hourly.regions import added_up, refuse_keyed_repeats
from evcon.files.spreadsheet.hourly.sense import doubt_odd_values, doubt_scales, doubt_size, doubt_step
from evcon.files.spreadsheet.hourly.timeline import Series, Timeline
from evcon.files.spreadsheet.options import Remedy
from evcon.files.spreadsheet.table import Table
from evcon.locale import Doubt, Message
from evcon.model.calendar import whole_years
from evcon.model.errors import EvconError, in_file
from evcon.model.load import HourlyLoad, check_load_points
from evcon.model.progress import Monitor

DAY_BOUNDARY = "adequacy.warning.day_boundary"


def read_series(origins: Origins, monitor: Monitor) -> HourlyLoad:
    table, pieces = origins.tables[0], _pieces(origins, monitor)
    check_keys = partial(refuse_keyed_repeats, origins)
    series = [
        added_up(table, {key: Timeline(one, origins).hourly(check_keys) for key, one in piece.by_key.items()})
        for piece in pieces
    ]
    check_load_points(sum(one.values.size for one in series))
    kept = np.unique(np.concatenate([one.lines for one in series]))
    for number, source in enumerate(origins.tables):
        source.account.rows_kept = int((kept // LINES_PER_TABLE == number).sum())
    for piece, one in zip(pieces, series, strict=True):
        doubt_odd_values(origins, piece, one)
    doubt_scales(origins, pieces)
    load = HourlyLoad(
        load_mw=np.concatenate([one.values for one in series]),
        start=_start(table, pieces, series),
        day_start=table.options.day_start,
    )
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


def _pieces(origins: Origins, monitor: Monitor) -> list[Piece]:
    """Dated files make one piece, so that gaps, repeats and clock changes are followed from one to the next."""
    pieces, points = [], 0
    for number, (table, name) in enumerate(zip(origins.tables, origins.names, strict=True)):
        with in_file(name):
            for piece in pieces_of(table, monitor):
                by_key = {
                    key: replace(one, lines=one.lines + number * LINES_PER_TABLE) for key, one in piece.by_key.items()
                }
                pieces.append(piece._replace(by_key=by_key))
                points += min(one.minutes.size * one.step_minutes // 60 for one in by_key.values())
        check_load_points(max(1, points))
    dated = [all(one.dated for one in piece.by_key.values()) for piece in pieces]
    if len(origins.tables) == 1 or origins.tables[0].options.years_in_columns:
        return pieces
    if not any(dated):
        origins.tables[0].note(Message("import.note.files_in_turn", names=list(origins.names)))
        return pieces
    if not all(dated):
        raise EvconError("import.some_undated").at(file=origins.names[dated.index(False)])
    keys = sorted({key for piece in pieces for key in piece.by_key})
    return [Piece({key: joined([piece.by_key[key] for piece in pieces if key in piece.by_key]) for key in keys})]


def _start(table: Table, pieces: Sequence[Piece], series: Sequence[Series]) -> datetime | None:
    if not table.options.years_in_columns:
        return series[0].start
    if short := [one.values.size for one in series if whole_years(one.values.size) != 1]:
        table.note(Doubt("import.warning.not_years", hours=short[0]))
    years = [piece.year or 0 for piece in pieces]
    return datetime(years[0], 1, 1) if years[0] and (np.diff(years) == 1).all() and not short else None
