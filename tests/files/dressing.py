"""A known fleet dressed as operators dress theirs, in a known language or a made-up one."""

from dataclasses import dataclass, field
from datetime import date, datetime

_KEYS = (
    "name zone type status capacity count unit start end owner scenario total firm wind running retired yes no source"
)
LANGUAGES = {
    "en": "Name|Zone|Fuel|Status|Capacity|No of units|Unit no|Commissioning date|Retirement date|Owner|Scenario|Total|"
    "Gas|Wind|Operating|Retired|Yes|No|Source",
    "es": "Central|Zona|Tipo|Estado|Potencia|Cantidad|Código|Año de entrada|Fecha de retiro|Empresa|Escenario|Subtotal|"
    "Térmica|Eólica|Operativa|Baja|Sí|No|Fuente",
    "pt": "Usina|Região|Fonte|Situação|Potência|Quantidade|Código|Data de entrada|Data de desativação|Agente|Cenário|"
    "Soma|UHE|EOL|Operação|Desativada|Sim|Não|Fonte",
    "de": "Name|Ort|Energieträger|Status|Leistung|Anzahl|Block Nr|Inbetriebnahme|Stilllegung|Betreiber|Szenario|Summe|"
    "Erdgas|Wind|in Betrieb|stillgelegt|Ja|Nein|Quelle",
}
TRAPS = [
    *("titles", "footer", "labels once", "headings", "subtotals", "grand total", "plant rows", "total in name"),
    *("retired", "wind", "scenarios", "unit", "counts", "no header", "bad row", "shuffled"),
]
_ALPHABETS = [("bdkmrvz", "aeiou"), ("бвгджклм", "аеиоу"), ("čřšžkpv", "áéíůy")]
_THIS_YEAR = date.today().year


@dataclass(eq=False)
class Row:
    cells: dict
    mw: float = 0.0
    count: int = 1
    is_true: bool = False
    """A firm unit in service, counted once."""
    causes: set = field(default_factory=set)
    """If it is not, a warning that has any of these words says why."""


class Dressed:
    def __init__(self, rng, traps, made_up=0.0):
        """`made_up` is the chance that a word is one that no vocabulary has."""
        self.rng, self.traps, self._used = rng, set(traps), set()
        self._alphabet = rng.choice(_ALPHABETS)
        known = zip(_KEYS.split(), rng.choice(list(LANGUAGES.values())).split("|"), strict=True)
        self.words = {key: self.word() if rng.random() < made_up else word for key, word in known}
        self.is_round, self.columns, self.causes = rng.random() < 0.4, {"name", "capacity"}, set()
        self.columns |= {key for key in ("zone", "type", "status", "owner") if rng.random() < 0.4}
        if "counts" in traps:
            self.columns.add("count")
            self.causes.add(self.words["count"])
        if self.traps & {"headings", "no header"} == {"headings", "no header"} or "shuffled" in traps:
            self.traps -= {"headings", "subtotals", "labels once"}
        self.rows = self._body()
        self.true = sorted((row.mw, row.count) for row in self.rows if row.is_true)
        self.lines, self.grid = self._laid_out()

    def word(self):
        consonants, vowels = self._alphabet
        word = "".join(self.rng.choice(consonants) + self.rng.choice(vowels) for _ in range(4)).capitalize()
        if word in self._used:
            return self.word()
        self._used.add(word)
        return word

    def _size(self):
        return self.rng.choice([20, 50, 100, 150, 200]) if self.is_round else self.rng.randint(30, 4000) / 10

    def _unit(self, name, zone, number, mw=None, **cells):
        words, count = self.words, self.rng.choice([1, 2, 2, 3, 4, 6]) if "counts" in self.traps else 1
        usual = {"type": words["firm"], "status": words["running"], "flag": words["yes"], "owner": self._owner}
        usual |= {"start": datetime(self.rng.randint(1975, 2015), 3, 15), "level": self._levels[0]}
        row = Row({"name": name, "zone": zone, "unit": number, "count": count, **usual, **cells}, mw or self._size())
        row.count, row.is_true, row.cells["capacity"] = count, True, row.mw
        return row

    def _sum(self, rows, **cells):
        mw = round(sum(row.mw * row.count for row in rows), 1)
        return Row({**cells, "capacity": mw}, mw)

    def _plant(self, zone, mark):
        rng, name, self._owner = self.rng, self.word(), self.word()
        if "total in name" in self.traps and rng.random() < 0.4:
            name = rng.choice([f"{name} Total", f"Total {name}"])
        equal = self._size() if rng.random() < 0.5 else None
        units = [self._unit(f"{name} {n}", zone, n, equal) for n in range(1, rng.choice([2, 3, 3, 4, 5]))]
        if not mark:
            return units
        if mark == "blanks":
            head = self._sum(units, name=name, zone=zone)
        else:
            own = {"code": {"unit": 0}, "level": {"level": self._levels[1]}, "name": {}}[mark]
            head = self._sum(units, **units[0].cells | {"name": name, "count": 1} | own)
            head.causes = {self._levels[1]}
        return [head, *units] if self._heads_first else [*units, head]

    def _odd_unit(self, trap, zone, how):
        words = self.words
        key, value = {
            "status": ("status", words["retired"]),
            "flag": ("flag", words["no"]),
            "end": ("end", datetime(_THIS_YEAR - self.rng.randint(1, 20), 6, 30)),
            "start": ("start", datetime(_THIS_YEAR + self.rng.randint(1, 9), 6, 30)),
            "type": ("type", words[trap] if how == "type" else ""),
            "code": ("type", "WX"),
            "footnote": ("name", f"{self.word()}*"),
            "heading": ("name", self.word()),
        }[how]
        self.columns.add(key)
        row = self._unit(self.word(), zone, 1)
        row.cells[key], row.is_true = value, False
        row.causes = {words[trap], self._heading(key)} if key != "name" else {words[trap]}
        return row

    def _body(self):
        rng, words, traps = self.rng, self.words, self.traps
        self._levels, self._heads_first = (self.word(), self.word()), rng.random() < 0.7
        self._own_headings = {"flag": rng.choice(["In service", self.word()]), "level": self.word()}
        mark = rng.choice(["blanks", "code", "level", "name"]) if "plant rows" in traps else None
        self.columns |= {"blanks": {"type"}, "code": {"unit"}, "level": {"level"}}.get(mark, set())
        if traps & {"labels once"}:
            self.columns.add("zone")
        hows = {
            "retired": rng.choice(["status", "flag", "end", "start", "footnote", "heading"]),
            "wind": rng.choice(["type", "code", "heading"]),
        }
        hows = {
            trap: how for trap, how in hows.items() if trap in traps and not (how == "heading" and "shuffled" in traps)
        }
        self._footnote = f"* {words['retired']}" if hows.get("retired") == "footnote" else None
        rows, counted, label_in = [], [], rng.choice(["name", "zone" if "zone" in self.columns else "name"])
        for _ in range(rng.randint(2, 4)):
            zone = self.word()
            group = [row for _ in range(rng.randint(1, 3)) for row in self._plant(zone, mark)]
            group += [
                self._odd_unit(trap, zone, how) for trap, how in hows.items() if how != "heading" and rng.random() < 0.7
            ]
            parts = [row for row in group if row.is_true or row.causes - {self._levels[1]}]
            counted += parts
            if "bad row" in traps and rng.random() < 0.5:
                group.append(Row(self._unit(self.word(), zone, 1).cells | {"capacity": "?"}))
            for row in group[1:] if "labels once" in traps else ():
                row.cells.pop("zone")
            if "headings" in traps:
                rows.append(Row({"first": f"{words['zone']} {zone}:"}))
            rows += group
            if "subtotals" in traps:
                rows.append(
                    self._sum(parts, **{label_in: rng.choice([f"{words['total']} {zone}", f"{zone} {words['total']}"])})
                )
        if "shuffled" in traps and not mark:
            rng.shuffle(rows)
        for trap in (trap for trap, how in hows.items() if how == "heading"):
            apart = [self._odd_unit(trap, self.word(), "heading") for _ in range(rng.randint(1, 2))]
            for row in apart:
                row.cells |= dict.fromkeys(("type" if trap == "wind" else "status",), words[trap])
            rows += [Row({}), Row({"first": f"{words[trap]}:"}), *apart]
            counted += apart
        if "grand total" in traps:
            rows += [Row({})] * rng.randint(0, 1) + [self._sum(counted, **{label_in: words["total"]})]
        return self._in_scenarios(rows) if "scenarios" in traps else rows

    def _in_scenarios(self, rows):
        self.columns.add("scenario")
        names, found = self.rng.choice([[self.word() for _ in range(3)], [2030, 2040], ["A", "B"]]), []
        for name in names:
            for row in rows:
                copy = Row(row.cells | ({"scenario": name} if "capacity" in row.cells else {}), row.mw, row.count)
                copy.is_true, copy.causes = row.is_true and name == names[0], row.causes | {self.words["scenario"]}
                found.append(copy)
        return found

    def _heading(self, key):
        return self._own_headings.get(key) or self.words[key]

    def _laid_out(self):
        rng, traps = self.rng, self.traps
        order = [
            "scenario",
            "zone",
            "name",
            *rng.sample(
                sorted(self.columns - {"scenario", "zone", "name"}), len(self.columns - {"scenario", "zone", "name"})
            ),
        ]
        order = [key for key in order if key in self.columns]
        unit, self.scale, titles = "MW", 1, []
        if "unit" in traps and "no header" not in traps:
            strange = self.word().lower()
            unit, self.scale = rng.choice(
                [("kW", 1000), ("万kW", 100), (f"{strange} kW", 100), ("x10 MW", 0.1), (strange, 1000)]
            )
            self.scale = 0.1 if self.scale == 100 else self.scale
            self.causes.add(unit)
        headings = [self._heading(key) for key in order]
        in_title = unit.endswith("W") and "titles" in traps and rng.random() < 0.5
        headings[order.index("capacity")] += "" if in_title else rng.choice([f" ({unit})", f" [{unit}]"])
        if "titles" in traps:
            titles = [[f"{self.word()} {self.word()} 2024" + f" ({unit})" * in_title], ["31/12/2024"], []][
                : rng.randint(1, 3)
            ]
        grid = titles + [headings] * ("no header" not in traps)
        if "no header" in traps:
            self.causes = {"read like records", *(f'"#{order.index("count") + 1}"' for _ in self.traps & {"counts"})}
            for row in self.rows:
                row.causes |= {f"#{place}" for place in range(1, len(order) + 1)} if row.causes else set()
        self.capacity_column, lines = f"#{order.index('capacity') + 1}", {}
        for row in self.rows:
            cells = [row.cells.get(key) for key in order]
            cells[0] = row.cells.get("first", cells[0])
            if isinstance(mw := row.cells.get("capacity"), float | int):
                cells[order.index("capacity")] = round(mw * self.scale, 6)
            grid.append(cells)
            lines[row] = len(grid)
        if "footer" in traps:
            grid += [[], [f"{self.words['source']}: {self.word()} {self.word()} {self.word()}"]]
        return lines, grid + [[self._footnote]] * bool(self._footnote)


def as_text(grid, separator=",", decimal=".", dates="%Y-%m-%d", case=str, empty_rows=False):
    def text(cell):
        if isinstance(cell, datetime):
            return cell.strftime(dates)
        return "" if cell is None else case(cell) if isinstance(cell, str) else f"{cell:.12g}".replace(".", decimal)

    lines = [separator.join(map(text, row)) for row in grid]
    return ("\n\n" if empty_rows else "\n").join(lines) + "\n"
