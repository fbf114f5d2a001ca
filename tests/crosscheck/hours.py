"""A system read hour by hour, as the documentation words it, for the references to work on."""

from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

import evcon
from tests.crosscheck.systems import MONTHS

HOUR = timedelta(hours=1)
FORECASTS = dict(zip(range(-3, 4), (0.006, 0.061, 0.242, 0.382, 0.242, 0.061, 0.006), strict=True))


class State(NamedTuple):
    """Of a unit or a tie. It is entered from the whole state, which is the first, and left for it."""

    share: float
    chance: float
    mean_hours: float | None


def states_of(row):
    down = []
    if "mttf_hours" in row:
        down.append(State(0.0, row["mttr_hours"] / (row["mttr_hours"] + row["mttf_hours"]), row["mttr_hours"]))
    if "derated_mw" in row:
        down.append(State(row["derated_mw"] / row["capacity_mw"], row["derated_probability"], row["derated_hours"]))
    return [State(1.0, 1 - sum(state.chance for state in down), None), *down]


def _month_and_day(text):
    day, month = text.split()
    return MONTHS.index(month) + 1, int(day)


def serving(keys):
    """The rows of units in the system's year."""
    year = keys.get("year", 0)
    return [row for row in keys["units"] if row.get("start_year", year) <= year <= row.get("end_year", year)]


def _is_held(holding, moment):
    first, last, day = holding.get("first_day", 1), holding.get("last_day", 366), moment.timetuple().tm_yday
    if isinstance(first, str):
        first, last, day = _month_and_day(first), _month_and_day(last), (moment.month, moment.day)
    elif last == 365:
        last = 366
    return first <= day <= last if first <= last else day >= first or day <= last


class Hours:
    """Of a system whose series all have one length. Arrays have the hour as their last axis."""

    def __init__(self, keys, files):
        self.keys, self.files = keys, files
        self.areas = keys.get("areas") or [keys]
        self.names = [area.get("name") for area in self.areas]
        self.ties, self.is_grid = keys.get("ties", []), any("x_pu" in tie for tie in keys.get("ties", []))
        self.clock = files[keys.get("load") or self.areas[0]["load"]]
        self.count = self.clock.hours
        self.moments = [(self.clock.start or datetime(2001, 1, 1)) + hour * HOUR for hour in range(self.count)]

    def area_of(self, row):
        return self.names.index(row.get("area"))

    def series(self, name):
        file = self.files[name]
        values = file.load_mw if isinstance(file, evcon.HourlyLoad) else file.values
        if not file.start:
            return np.array(values)
        return np.array([values[(moment - file.start) // HOUR % self.count] for moment in self.moments])

    def output_mw(self):
        """By area, of the series that are subtracted."""
        return np.array([sum(map(self.series, area.get("subtract", [])), np.zeros(self.count)) for area in self.areas])

    def forecasts(self):
        """The chance of each, and its load by area."""
        load_mw = np.zeros((len(self.areas), self.count))
        for place, area in enumerate(self.areas):
            shape = self.series(area.get("load") or self.keys["load"])
            load_mw[place] = shape * area.get("peak_mw", shape.max()) / shape.max()
        load_mw *= self.keys.get("load_percent", 100) / 100
        if not (percent := self.keys.get("uncertainty_percent")):
            return [(1.0, load_mw)]
        return [(chance, load_mw * (1 + k * percent / 100)) for k, chance in FORECASTS.items()]

    def _shares(self, row):
        words, profiles = row.get("technology"), self.keys.get("profiles", [])
        by_place = {(one.get("area"), one["technology"]): one["series"] for one in profiles}
        places = [(area, name) for area in (row.get("area"), None) for name in (words, "wind") if words]
        return next((self.series(by_place[place]) for place in places if place in by_place), np.ones(self.count))

    def profiled_mw(self):
        """By area, what the units with a profile give when none has failed."""
        found = np.zeros((len(self.areas), self.count))
        for row, most_mw in self.single_units():
            if "technology" in row:
                found[self.area_of(row)] += most_mw
        return found

    def single_units(self):
        """The row of each, and the most that it may give. The calendar has one `count` at most for a row."""
        for row in serving(self.keys):
            for place in range(row.get("count", 1)):
                most_mw = row["capacity_mw"] * self._shares(row)
                for holding in self.keys.get("calendar", []):
                    if holding["unit"] == row["name"] and place < holding.get("count", np.inf):
                        is_held = [_is_held(holding, moment) for moment in self.moments]
                        mw = self.series(holding["series"]) if "series" in holding else holding.get("available_mw", 0)
                        most_mw = np.where(is_held, np.minimum(most_mw, mw), most_mw)
                yield row, most_mw

    def inflow_mw(self, reservoir):
        if "inflow" in reservoir:
            return self.series(reservoir["inflow"]) * reservoir.get("mw_per_m3s", 1)
        by_month = np.broadcast_to(reservoir["inflow_mw"], 12)
        return np.array([by_month[moment.month - 1] for moment in self.moments])

    def days(self):
        """The hours of each. Those before the first day go round to end the last."""
        start = self.clock.day_start
        first = 0 if start is None else (start - self.moments[0].hour) % 24
        return np.split(np.roll(np.arange(self.count), -first), range(24, self.count, 24))
