"""A known load or inflow, dressed at random as operators publish theirs."""

import calendar
import csv
import io
import random
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from evcon.documents.types import INFLOW, LOAD

HOUR, DAY = timedelta(hours=1), timedelta(days=1)
DAY_SHAPE = [60, 58, 57, 56, 57, 62, 66, 70, 74, 76, 78, 79, 80, 79, 78, 77, 80, 84, 92, 99, 94, 84, 72, 64]
HEADINGS = {
    "time": ("Timestamp", "Fecha y hora"),
    "date": ("Date", "Fecha"),
    "year": ("Year", "Año"),
    "month": ("Month", "Mes"),
    "week": ("Week", "Semana"),
    "day": ("Day", "Día"),
    "hour": ("Hour", "Hora"),
    "load": ("Demand", "Demanda"),
    "inflow": ("Discharge", "Caudal"),
    "key": ("Zone", "Estación"),
    "total": ("Total", "Total"),
}
MONTHS = [
    "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec",
    "ENE FEB MAR ABR MAY JUN JUL AGO SEP OCT NOV DIC",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
    "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
]
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y/%m/%d", "%Y%m%d", "%d-%b-%Y"]
FLOW_UNITS = {"m3/s": 1, "m³/s": 1, "l/s": 1000, "cfs": 1 / 0.028316846592, "MW": 1, "hm3": 0.0036, "GWh": 0.001}
CAUSES = {
    "keys": ["regions_in_rows", "regions_in_turn", "key_in_turn"],
    "whole": ["whole_among_parts"],
    "marker": ["markers"],
    "gap": ["gaps"],
    "files": ["date_order"],
    "word for a value": ["not_a_number"],
    "bad time": ["not_a_time", "series_total"],
    "total": ["not_a_time", "series_total"],
    "other value": ["repeated_time"],
}
"""By trap, the ends of the keys of the messages that name it."""
HARMLESS = ["titles", "footer", "formats", "repeats", "newest first", "flags", "code", "empty rows"]


@dataclass
class Case:
    type_: object
    values: np.ndarray
    start: datetime | None
    step: str = "hourly"
    unit: str | None = None
    causes: set[str] = field(default_factory=set)
    """What may be asked about. A case without any must be read rightly, with no warning."""
    names: list[str] = field(default_factory=list)

    def is_true(self, found):
        values = found.load_mw if self.type_ is LOAD else np.array(found.values)
        is_same = values.shape == self.values.shape and np.allclose(values, self.values, rtol=2e-4)
        kind = (getattr(found, "step", "hourly"), getattr(found, "unit", None))
        return is_same and found.start == self.start and kind == (self.step, self.unit)


class Dresser:
    """A layout is a heading, rows of time cells, and under each row the places of its values in the series."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.language = rng.choice([0, 1, None])
        self.traps = set(rng.sample([*CAUSES, *HARMLESS, "keys"], rng.randint(0, 4)))
        self.date_style, self.months = rng.choice(DATES), rng.choice(MONTHS).split()
        self.delimiter = rng.choice(",;\t|")
        self.mark = "," if self.delimiter != "," and rng.random() < 0.4 else "."
        self.causes = set()

    def word(self):
        syllables = (self.rng.choice("bkrvzt") + self.rng.choice("yøü") for _ in range(self.rng.randint(2, 3)))
        return "".join(syllables).title()

    def heading(self, name):
        return self.word() if self.language is None else HEADINGS[name][self.language]

    def cell(self, part, moment):
        return {
            "time": f"{moment:{self.date_style} %H:%M}",
            "date": f"{moment:{self.date_style}}",
            "clock": f"{moment:%H:%M}",
            "year": moment.year,
            "month": moment.month,
            "month name": self.months[moment.month - 1],
            "month of year": f"{moment:%Y-%m}",
            "week": (moment.timetuple().tm_yday - 1) // 7 + 1,
            "day": moment.day,
            "day of year": moment.timetuple().tm_yday,
            "hour": moment.hour + 1,
        }[part]

    def laid_out(self, moments, parts, across):
        """The time cells of each row with the places of its values, and the headings of the periods in columns."""
        rows, columns = {}, {}
        for place, moment in enumerate(moments):
            column = self.cell(across, moment) if across else None
            columns[column] = None
            rows.setdefault(tuple(self.cell(part, moment) for part in parts), {})[column] = place
        return [(list(times), [row.get(column) for column in columns]) for times, row in rows.items()], list(columns)

    def number(self, value):
        return f"{value:.7f}".replace(".", self.mark)

    def write(self, case, moments, values, parts, across, title_unit, name):
        """`values` are as the file has them. That at the middle is the mean of its neighbours, so it may go missing."""
        rng, traps = self.rng, self.traps
        layout, columns = self.laid_out(moments, parts, across)
        keys = {None: 1.0}
        if traps & {"keys", "whole"}:
            labels = rng.choice([[self.word() + tail for tail in "abc"], [101, 205, 340]])
            keys = dict(zip(labels, (0.55, 0.3, 0.15), strict=True))
            keys |= {rng.choice(["Total", self.word()]): 1.0} if "whole" in traps else {}
            traps.add("keys")
        lost = {"marker": rng.choice(["-999", "-9999", f"-999{self.mark}9"]), "gap": "", "word for a value": "Eis"}
        hole = next((lost[trap] for trap in lost if trap in traps), None)

        def row(key, times, places):
            cells = ["" if place is None else self.number(values[place] * keys[key]) for place in places]
            cells = [
                hole if hole is not None and p == len(values) // 2 else c for p, c in zip(places, cells, strict=True)
            ]
            flags = [rng.choice("AEP")] if "flags" in traps else []
            return [*([] if key is None else [key]), *(["50410"] if "code" in traps else []), *times, *cells, *flags]

        in_turn = rng.random() < 0.5 or not case.start
        pairs = [(k, one) for k in keys for one in layout] if in_turn else [(k, one) for one in layout for k in keys]
        rows = [row(key, *one) for key, one in pairs]
        front = [self.heading("key")] * ("keys" in traps) + [self.word()] * ("code" in traps)
        head = [*front, *(self.heading({"clock": "hour"}.get(part, part.split()[0])) for part in parts)]
        head += [str(column) for column in columns] if across else [name]
        head += [self.word()] * ("flags" in traps)
        first_value = len(front) + len(parts)
        if case.start:
            rows = self.disordered(rows, len(front), first_value)
        titles = [[f"{self.word()} {self.word()}"], [f"{self.word()}:", self.word()], []] * ("titles" in traps)
        titles += [[f"{self.word()} {self.word()} [{title_unit}]"]] if title_unit else []
        formats = [["12s" if n < first_value else "8n" for n in range(len(head))]] * ("formats" in traps and not across)
        is_split = "files" in traps and case.start and len(rows) > 90 and not across and "keys" not in traps
        for number, some in enumerate([rows[:45], rows[45:]] if is_split else [rows]):
            if "total" in traps and not (across or front) and hole is None and parts:
                total = sum(float(one[first_value].replace(",", ".")) for one in some)
                some.append([self.heading("total"), *[""] * (len(parts) - 1), self.number(total)])
            footer = [[], [" ".join(self.word() for _ in range(5))]] * ("footer" in traps)
            case.names.append(self.saved(f"series{number}.csv", [*titles, head, *formats, *some, *footer]))
        case.causes = self.causes | {cause for trap in traps for cause in CAUSES.get(trap, ())}
        return case

    def disordered(self, rows, first_time, first_value):
        rng, traps = self.rng, self.traps
        if "newest first" in traps:
            rows = rows[::-1]
        if "repeats" in traps:
            rows = rows + rng.sample(rows, min(2, len(rows)))
        if "bad time" in traps and len(rows) > 24:
            junk = list(rows[rng.randrange(len(rows))])
            junk[first_time] = self.word()
            rows.insert(rng.randrange(1, len(rows)), junk)
        if "other value" in traps and len(rows) > 24 and "newest first" not in traps:
            other = list(rows[2])
            other[first_value] = self.number(1.1 * float(other[first_value].replace(",", ".")))
            rows.insert(3, other)
        for _ in range(3 * ("empty rows" in traps)):
            rows.insert(rng.randrange(len(rows)), [""] * len(rows[-1]))
        return [one for one in rows if any(one)] if "files" in traps or "total" in traps else rows

    def saved(self, name, rows):
        text = io.StringIO()
        csv.writer(text, delimiter=self.delimiter, lineterminator=self.rng.choice(["\n", "\r\n"])).writerows(rows)
        Path(name).write_bytes(text.getvalue().encode(self.rng.choice(["utf-8", "utf-8-sig", "cp1252", "utf-16"])))
        return name


def _with_a_straight_middle(values):
    middle = len(values) // 2
    values[middle] = (values[middle - 1] + values[middle + 1]) / 2
    return values


LOAD_LAYOUTS = [
    (["time"], None),
    (["time"], None),
    (["date", "clock"], None),
    (["date", "hour"], None),
    (["year", "month", "day", "hour"], None),
    (["day", "month", "year", "hour"], None),
    (["year", "day of year", "hour"], None),
    (["date"], "hour"),
    (["date"], "clock"),
    (["year", "month", "day"], "hour"),
    (["hour"], "date"),
]


def dressed_load(seed):
    dresser = Dresser(seed)
    rng = dresser.rng
    parts, across = rng.choice(LOAD_LAYOUTS)
    if across == "date" and dresser.date_style == "%Y%m%d":  # such headings cannot be told from a row of numbers
        dresser.date_style = DATES[0]
    start = datetime(rng.randint(1995, 2030), rng.choice([1, 6, 7, 12]), rng.randint(6, 28))
    per_hour = rng.choice([1, 1, 2, 4]) if {*parts, across} & {"time", "clock"} else 1
    count, size = 24 * rng.randint(2, 6) * per_hour, rng.choice([0.5, 7, 30, 400])
    mw = [size * (DAY_SHAPE[n // per_hour % 24] + rng.uniform(-2, 2)) for n in range(count)]
    mw = _with_a_straight_middle(np.array(mw))
    unit = rng.choice(["MW", "MW", "kW", "MWh", "GW"] if size > 1 else ["MW", "kW", "kWh"])
    scale = {"k": 1000, "M": 1, "G": 0.001}[unit[0]] / (per_hour if unit.endswith("h") else 1)
    in_title = bool(across) or rng.random() < 0.3
    name = dresser.heading("load") + f" ({unit})" * (not in_title)
    case = Case(LOAD, mw.reshape(-1, per_hour).mean(axis=1), start)
    moments = [start + n * HOUR / per_hour for n in range(count)]
    return dresser.write(case, moments, mw * scale, parts, across, unit * in_title, name)


INFLOW_LAYOUTS = {
    "hourly": [(["time"], None), (["date"], "hour")],
    "daily": [
        (["date"], None),
        (["year", "month", "day"], None),
        (["day", "month name", "year"], None),
        (["year", "day of year"], None),
        (["year", "day"], "month name"),
        (["year", "month"], "day"),
        (["month of year"], "day"),
        (["month", "day"], "year"),
    ],
    "weekly": [
        (["year", "week"], None),
        (["week", "year"], None),
        (["date"], None),
        (["year"], "week"),
        (["week"], "year"),
    ],
    "monthly": [
        (["date"], None),
        (["month of year"], None),
        (["year", "month"], None),
        (["year", "month name"], None),
        (["year"], "month name"),
        (["year"], "month"),
        (["month name"], "year"),
    ],
}


def dressed_inflow(seed):
    dresser = Dresser(seed)
    rng = dresser.rng
    step = rng.choice(["hourly", "daily", "daily", "weekly", "monthly", "monthly"])
    parts, across = rng.choice(INFLOW_LAYOUTS[step])
    first = rng.randint(1931, 2020)
    years = range(first, first + (2 if step == "daily" else rng.randint(2, 5)))
    moments = {
        "hourly": [datetime(first, 1, 20) + n * HOUR for n in range(96)],
        "daily": [datetime(y, 1, 1) + n * DAY for y in years for n in range(365 + calendar.isleap(y))],
        "weekly": [datetime(y, 1, 1) + 7 * n * DAY for y in years for n in range(52)],
        "monthly": [datetime(y, month, 1) for y in years for month in range(1, 13)],
    }[step]
    flows = _with_a_straight_middle(np.array([rng.uniform(20, 300) for _ in moments]))
    unit = rng.choice(list(FLOW_UNITS))
    hours = [
        {"hourly": 1, "daily": 24, "weekly": 168}.get(step) or 24 * calendar.monthrange(m.year, m.month)[1]
        for m in moments
    ]
    written = flows * FLOW_UNITS[unit] * (np.array(hours) if unit in ("hm3", "GWh") else 1)
    where = rng.choice(["title", "title", "nowhere"] if across else ["heading", "heading", "title", "nowhere"])
    name = dresser.word() if where == "nowhere" else dresser.heading("inflow") + f" ({unit})" * (where == "heading")
    dresser.causes |= {"no_unit"} if where == "nowhere" else set()
    if dresser.language is None:  # nothing shows what 45 rows under unknown headings count
        dresser.traps.discard("files")
    dresser.causes |= {"maybe_years"} if across == "year" else set()
    case = Case(INFLOW, flows, moments[0], step, "mw" if "W" in unit else "m3s")
    return dresser.write(case, moments, written, parts, across, unit * (where == "title"), name)
