"""The generator of small random systems.

To add a part, write a function that puts it into a system, and mark it with `@part` and its chance. Each part has a
random stream of its own, so a new one leaves the others as they were. Then teach `hours.py` to read it, and
`changes.py` to scale it, if its keys do not end in `_mw` or `_mwh`.
"""

import itertools
import zlib
from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone
from pprint import pformat

import numpy as np

import evcon

PARTS = {}
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
BANKS = ("stores", "dam", "ponds")
"""The parts that hold energy."""
SHARES = "shares"
"""It begins the names of the files that hold no MW."""
FAILURES = ("unit_outages", "tie_outages", "store_outages")


@dataclass
class System:
    """The keys of a document, and its files."""

    keys: dict
    files: dict
    parts: list = field(default_factory=list)
    hours: int = 0
    start: datetime | None = None

    def __repr__(self):
        files = {name: str(file.start) for name, file in self.files.items()}
        return pformat({"parts": self.parts, "hours": self.hours, "files": files, **self.keys}, width=160)

    @property
    def study(self):
        return evcon.SystemStudy(**self.keys)

    @property
    def first_load(self):
        """Its clock is the system's."""
        return self.keys.get("load") or self.keys["areas"][0]["load"]

    @property
    def installed_mw(self):
        return sum(unit["count"] * unit["capacity_mw"] for unit in self.rows("units"))

    def run(self, **options):
        return evcon.system(self.study, files=self.files, workers=1, **options)

    def has(self, *parts):
        return any(name in self.parts for name in parts)

    def rows(self, table):
        return self.keys.get(table, [])

    def add(self, table, row):
        self.keys.setdefault(table, []).append(row)

    def add_series(self, values_mw, kind=evcon.HourlyLoad, called="series", **about):
        name = f"{called}-{len(self.files)}"
        values = {"load_mw" if kind is evcon.HourlyLoad else "values": np.round(values_mw, 3)}
        self.files[name] = kind(start=self.start, **values, **about)
        return name

    def anywhere(self, rng):
        """The key that puts a row in some area."""
        return {"area": pick(rng, self.rows("areas"))["name"]} if self.rows("areas") else {}


def part(chance, needs=(), bars=()):
    """Parts are drawn in the order of this file. One is left out if a part that it `needs` is, or one that `bars` it
    is not.
    """

    def register(function):
        PARTS[function.__name__] = function, chance, needs, bars
        return function

    return register


def random_system(seed, having=(), lacking=(), where=lambda _: True):
    """The first system of this seed that has all the parts of `having`, none of `lacking`, and meets `where`."""
    assert {*having, *lacking} <= PARTS.keys()
    for attempt in range(10_000):
        system = System({}, {})
        for name, (function, chance, needs, bars) in PARTS.items():
            rng = np.random.default_rng([seed, attempt, zlib.crc32(name.encode())])
            is_drawn = rng.random() < chance or name in having
            if is_drawn and name not in lacking and all(map(system.has, needs)) and not system.has(*bars):
                function(system, rng)
                system.parts.append(name)
        if all(map(system.has, having)) and where(system):
            print(system)  # pytest shows it if the test fails
            return system
    raise AssertionError("No system has all that is asked")


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def number(rng, low, high, digits=1):
    return round(float(rng.uniform(low, high)), digits)


def some(rng, rows, most):
    """At least one, if there are any."""
    return [rows[row] for row in rng.permutation(len(rows))[: rng.integers(1, most + 1)]]


def zone(rng):
    return timezone(timedelta(hours=int(rng.integers(-11, 13))))


def in_zone(file, other, keeps_clock):
    """The same output at the same instants, stamped in another zone. If it `keeps_clock`, it starts at the same time
    of that zone's clock, and the hours left over at one end are moved to the other.
    """
    key = "load_mw" if isinstance(file, evcon.HourlyLoad) else "values"
    start = file.start.replace(tzinfo=other) if keeps_clock else file.start.astimezone(other)
    values = np.roll(getattr(file, key), (file.start - start) // timedelta(hours=1))
    return type(file)(**dict(file) | {"start": start, key: values})


def _outages(system, rng):
    rarity = 100 if system.has("rare_outages") else 1
    return {"mttf_hours": rarity * number(rng, 30, 120), "mttr_hours": number(rng, 2, 12)}


def _derating(row, rng):
    share = number(rng, 0.02, 0.2, 2)
    return {"derated_mw": row["capacity_mw"] // 2, "derated_probability": share, "derated_hours": number(rng, 2, 12)}


def _load_mw(system, rng, peak_mw):
    hours = 24 if system.has("like_days") else system.hours
    shape = 0.75 + 0.2 * np.sin((np.arange(hours) + rng.uniform(0, 24)) * np.pi / 12) + rng.normal(0, 0.06, hours)
    return np.resize(shape / shape.max() * peak_mw, system.hours)


def _weather(system, rng):
    """Shares of a rating, which last a few hours."""
    hours = 24 if system.has("like_days") else system.hours
    return np.resize(rng.uniform(-0.2, 1, hours).clip(0).repeat(rng.integers(1, 7))[:hours], system.hours)


# Time


@part(1)
def span(system, rng):
    system.hours = pick(rng, [7, 24, 30, 48, 77, 168])


@part(0.2)
def weeks(system, rng):
    system.hours = 168 * int(rng.integers(2, 5))


@part(0.3)
def like_days(system, rng):
    """Every series repeats its first day."""


@part(0.7)
def dates(system, rng):
    """Near the end of a year, of February or of some other month."""
    first = datetime(pick(rng, [2020, 2021]), pick(rng, [1, 1, 3, 7]), 1)
    system.start = first - timedelta(hours=pick(rng, [0, 24, int(rng.integers(system.hours))]))


@part(0.7, needs=["dates"])
def offset(system, rng):
    system.start = system.start.replace(tzinfo=zone(rng))


# Areas and units


@part(0.55)
def areas(system, rng):
    system.keys["areas"] = [{"name": name} for name in "ABCD"[: rng.integers(2, 5)]]


@part(0.6, needs=["areas"])
def shed_order(system, rng):
    """Each area has a place of its own."""
    for area, place in zip(system.rows("areas"), rng.permutation(len(system.rows("areas"))), strict=True):
        area["shed_order"] = int(place) + 1


@part(1)
def units(system, rng):
    for row in range(rng.integers(2, 6)):
        sizes = {"count": pick(rng, [1, 1, 2]), "capacity_mw": pick(rng, [20, 25, 32.5, 40, 50, 80])}
        system.add("units", {"name": f"G{row}", **sizes, "forced_outage_rate": 0, **system.anywhere(rng)})


@part(0.25)
def rare_outages(system, rng):
    """Whatever fails does so a hundred times less often."""


@part(0.85)
def unit_outages(system, rng):
    for unit in some(rng, system.rows("units"), 4):
        del unit["forced_outage_rate"]
        unit |= _outages(system, rng)


@part(0.4, needs=["unit_outages"])
def derated_units(system, rng):
    for unit in some(rng, system.rows("units"), 2):
        unit |= _derating(unit, rng)


# Loads


@part(1)
def loads(system, rng):
    # Where nothing fails, only a high load is ever short.
    low, high = (0.5, 1.0) if system.has("unit_outages") else (0.85, 1.25)
    peak_mw, owners = system.installed_mw * rng.uniform(low, high), system.rows("areas") or [system.keys]
    for owner, share in zip(owners, rng.dirichlet([4] * len(owners)), strict=True):
        owner["load"] = system.add_series(_load_mw(system, rng, peak_mw * share))


@part(0.3)
def day_start(system, rng):
    hour = int(rng.integers(24))
    for name, load in system.files.items():
        system.files[name] = evcon.HourlyLoad(load_mw=load.load_mw, start=load.start, day_start=hour)


@part(0.3)
def peak_mw(system, rng):
    for owner in some(rng, system.rows("areas") or [system.keys], 2):
        owner["peak_mw"] = round(system.files[owner["load"]].peak_mw * rng.uniform(0.8, 1.2), 3)


@part(0.2, needs=["areas"])
def shared_load(system, rng):
    """The last area follows the document's load, or has none."""
    area = system.rows("areas")[-1]
    system.keys["load"] = area.pop("load")
    area["peak_mw"] = pick(rng, [0, number(rng, 10, 60, 3)])


@part(0.25)
def load_percent(system, rng):
    system.keys["load_percent"] = number(rng, 85, 115, 2)


@part(0.2)
def uncertainty(system, rng):
    system.keys["uncertainty_percent"] = number(rng, 1, 8)


@part(0.4)
def subtract(system, rng):
    for owner in some(rng, system.rows("areas") or [system.keys], 2):
        outputs_mw = [number(rng, 5, 40) * _weather(system, rng) for _ in range(rng.integers(1, 3))]
        owner["subtract"] = [system.add_series(output_mw) for output_mw in outputs_mw]


# Ties


@part(0.95, needs=["areas"])
def ties(system, rng):
    """A tree, and some more that close rings or run beside others."""
    names = [area["name"] for area in system.rows("areas")]
    ends = [(names[place], pick(rng, names[:place])) for place in range(1, len(names))]
    ends += [pick(rng, list(itertools.permutations(names, 2))) for _ in range(rng.integers(4))]
    for one, other in ends:
        system.add("ties", {"from": one, "to": other, "capacity_mw": int(rng.integers(8, 90))})


@part(0.3, needs=["ties"])
def grid(system, rng):
    for tie in system.rows("ties"):
        tie["x_pu"] = number(rng, 0.05, 0.3, 3)


@part(0.4, needs=["grid"])
def phase_shifts(system, rng):
    for tie in some(rng, system.rows("ties"), 2):
        tie["shift_degrees"] = number(rng, -4, 4, 2)


@part(0.7, needs=["ties"])
def tie_outages(system, rng):
    for tie in some(rng, system.rows("ties"), 5):
        tie |= _outages(system, rng)


@part(0.3, needs=["tie_outages"])
def derated_ties(system, rng):
    tie = pick(rng, system.rows("ties"))
    tie |= _outages(system, rng) | _derating(tie, rng)


@part(0.4, needs=["ties"])
def one_way_ties(system, rng):
    for tie in some(rng, system.rows("ties"), 2):
        tie["reverse_mw"] = pick(rng, [0, int(rng.integers(5, 60))])


@part(0.3, needs=["ties"], bars=["grid"])
def interfaces(system, rng):
    tie = pick(rng, system.rows("ties"))
    one, other = rng.permutation([tie["from"], tie["to"]]).tolist()
    limits = {"capacity_mw": int(rng.integers(5, 50))} | pick(rng, [{}, {"reverse_mw": int(rng.integers(50))}])
    system.add("interfaces", {"from": one, "to": other, **limits})


# Stores and reservoirs


@part(0.4, bars=["grid"])
def stores(system, rng):
    for row in range(rng.integers(1, 4)):
        power_mw = number(rng, 3, 30)
        store = {"name": f"S{row}", "power_mw": power_mw, "energy_mwh": power_mw * pick(rng, [1, 2, 2, 3.5, 6])}
        optional = {"efficiency": (0.6, 1), "charge_mw": (1, 30), "initial_share": (0, 1)}
        store |= {key: number(rng, *limits) for key, limits in optional.items() if rng.random() < 0.5}
        system.add("stores", store | system.anywhere(rng))


@part(0.4, needs=["stores"])
def store_outages(system, rng):
    for store in some(rng, system.rows("stores"), 2):
        store |= _outages(system, rng)


def _add_reservoir(system, rng, name, hours_at_full_power, **keys):
    taken = [unit for reservoir in system.rows("reservoirs") for unit in reservoir["units"]]
    if not (free := [unit for unit in system.rows("units") if unit["name"] not in taken]):
        return
    unit = pick(rng, free)
    plant_mw = unit["count"] * unit["capacity_mw"]
    match pick(rng, ["steady", "monthly", "mw", "m3s"]):
        case "steady":
            keys["inflow_mw"] = number(rng, 0, 0.7 * plant_mw)
        case "monthly":
            keys["inflow_mw"] = [number(rng, 0, 0.9 * plant_mw) for _ in range(12)]
        case flow_unit:
            flows = 1.2 * plant_mw * _weather(system, rng)
            if flow_unit == "m3s":
                keys["mw_per_m3s"] = number(rng, 0.5, 1.5)
            keys["inflow"] = system.add_series(flows, evcon.Inflow, step="hourly", unit=flow_unit)
    energy_mwh = round(plant_mw * hours_at_full_power, 1)
    system.add("reservoirs", {"name": name, "units": [unit["name"]], "energy_mwh": energy_mwh, **keys})


@part(0.3, bars=["grid"])
def dam(system, rng):
    """It starts full, and would still be half full after running flat out through the whole pass."""
    _add_reservoir(system, rng, "Dam", 2 * system.hours + 1000)


@part(0.35, bars=["grid"])
def ponds(system, rng):
    for row in range(rng.integers(1, 3)):
        start = pick(rng, [{}, {"initial_share": number(rng, 0, 1)}])
        _add_reservoir(system, rng, f"Pond{row}", pick(rng, [1, 2, 4, 8, 30]), **start)


@part(0.35, needs=["ponds"])
def pumps(system, rng):
    optional = {"efficiency": (0.6, 1), "charge_mw": (5, 50), "power_mw": (5, 50)}
    limits = {key: number(rng, *limits) for key, limits in optional.items() if rng.random() < 0.6}
    system.rows("reservoirs")[-1].update(pump_mw=number(rng, 5, 40), **limits)


# The calendar


def _days(system, rng):
    """A range that begins within the pass, and may run over New Year."""
    first = (system.start or datetime(2001, 1, 1)) + timedelta(hours=int(rng.integers(system.hours)))
    last = first + timedelta(hours=int(rng.integers(system.hours)))
    return {"first_day": first.timetuple().tm_yday, "last_day": last.timetuple().tm_yday}


@part(0.35)
def planned_outages(system, rng):
    for unit in some(rng, system.rows("units"), 2):
        level = pick(rng, [{}, {"available_mw": unit["capacity_mw"] * 0.4}])
        system.add("calendar", {"unit": unit["name"], "count": 1, **_days(system, rng), **level})


@part(0.25)
def seasonal_ratings(system, rng):
    unit = pick(rng, system.rows("units"))
    system.add("calendar", {"unit": unit["name"], **_days(system, rng), "available_mw": unit["capacity_mw"] * 0.7})


@part(0.3)
def followed_series(system, rng):
    for unit in some(rng, system.rows("units"), 2):
        series = system.add_series(unit["capacity_mw"] * _weather(system, rng))
        system.add("calendar", {"unit": unit["name"], "series": series, **pick(rng, [{}, _days(system, rng)])})


# What units know


@part(0.3)
def profiles(system, rng):
    """One for the class; and at times one in a unit's own words, or for its area."""
    for unit in (chosen := some(rng, system.rows("units"), 2)):
        unit["technology"] = pick(rng, ["Onshore wind", "Offshore wind"])
    narrower = [{key: chosen[0][key]} for key in ("technology", "area") if key in chosen[0] and rng.random() < 0.5]
    for keys in ({}, *narrower):
        series = system.add_series(_weather(system, rng), called=SHARES)
        system.add("profiles", {"technology": "wind", "series": series, **keys})


@part(0.3)
def fleet_year(system, rng):
    """With a row that is absent in it, although the calendar, a profile or a reservoir may name it."""
    system.keys["year"] = year = int(rng.integers(2020, 2040))
    for unit in some(rng, system.rows("units"), 2):
        unit |= pick(rng, [{"start_year": year}, {"end_year": year}, {"start_year": 1990, "end_year": 2050}])
    like = pick(rng, system.rows("units"))
    absent = {key: value for key, value in like.items() if not key.endswith("_year")} | {"name": "Absent"}
    absent |= pick(rng, [{"start_year": year + 1}, {"end_year": year - 1}])
    system.rows("units").insert(rng.integers(len(system.rows("units"))), absent)
    if rng.random() < 0.5:
        system.add("calendar", {"unit": "Absent", "count": 1, **_days(system, rng)})
    for reservoir in system.rows("reservoirs"):
        if like["name"] in reservoir["units"]:
            reservoir["units"].append("Absent")


@part(0.5)
def calendar_dates(system, rng):
    """Its days are dates, which stay in place in a leap year."""
    for holding in system.rows("calendar"):
        for key in holding.keys() & {"first_day", "last_day"}:
            day = datetime(2020, 1, 1) + timedelta(days=holding[key] - 1)
            holding[key] = f"{day.day} {MONTHS[day.month - 1]}"


# Last, as it stamps the series of all the other parts


@part(0.6, needs=["offset"])
def zones(system, rng):
    """Every series but the first load is stamped in a zone of its own."""
    for name, file in system.files.items():
        if name != system.first_load:
            system.files[name] = in_zone(file, zone(rng), keeps_clock=system.hours > 48 and rng.random() < 0.7)
