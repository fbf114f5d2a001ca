"""A known fleet in random dress is read rightly, or a warning names the cause and a remedy mends it."""

import random
from collections import Counter
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest

from evcon.documents.types import GENERATION
from evcon.files.spreadsheet.options import Rows, remedies_in
from tests.files.dressing import TRAPS, Dressed, as_text
from tests.files.outcomes import WITH_OUTAGES, attempt
from tests.files.spreadsheets import WORKBOOKS


def dressed(seed):
    rng = random.Random(seed)
    return Dressed(rng, rng.sample(TRAPS, rng.randint(1, 4)), made_up=rng.choice([0, 0.4, 1]))


def saved(case, /, **style):
    Path("fleet.csv").write_text(as_text(case.grid, **style), "utf-8")
    return ["fleet.csv"]


def sizes(generation, year=None):
    return sorted((round(u.capacity_mw, 6), u.count) for u in generation.units if not year or u.serves_in(year))


def first_reading(case, names):
    """With the least help that gets past the refusals, which are never silent."""
    options = replace(WITH_OUTAGES, skip_bad_rows="bad row" in case.traps)
    found, complaints = attempt(GENERATION, names, options)
    if not found and complaints[0].key in ("import.column_missing", "import.column_ambiguous"):
        options = replace(options, columns={"capacity_mw": [case.capacity_column]})
        found, complaints = attempt(GENERATION, names, options)
    return found, complaints, options


def shown(case, complaints):
    return "\n".join([str(case.traps), as_text(case.grid), *map(str, complaints)])


@pytest.mark.cases(60)
def test_right_or_a_warning_that_names_the_cause(seed):
    case = dressed(seed)
    found, complaints, _ = first_reading(case, saved(case))
    if not found or sizes(found) == case.true:
        return
    said = " ".join(map(str, complaints))
    lines = [value for one in complaints for value in one.values.values() if isinstance(value, Rows)]

    def is_named(row):
        return any(case.lines[row] in some for some in lines) or any(cause in said for cause in row.causes)

    if any(cause in said for cause in case.causes):  # the header, the unit or the count, on which every row hangs
        return
    read, true = Counter(sizes(found)), Counter(case.true)
    for size, count in ((read - true) + (true - read)).items():
        rows = [row for row in case.rows if (row.mw, row.count) == size and row.is_true == (true[size] > read[size])]
        assert sum(map(is_named, rows)) >= count, f"{size}: {shown(case, complaints)}"


@pytest.mark.cases(12)
def test_the_remedies_lead_to_the_truth(seed):
    """The user knows the fleet, and takes whichever remedy comes nearest to it."""
    case = dressed(seed)
    names, true = saved(case), Counter(case.true)

    def state(options):
        found, complaints = attempt(GENERATION, names, options)
        read = Counter(sizes(found, date.today().year) if found else ())
        return (1000 * (true - read).total() + (read - true).total(), len(complaints)), complaints, options

    best = state(first_reading(case, names)[2])
    for _ in range(15):
        offered = [one for complaint in best[1] for one in remedies_in(complaint)]
        following = [state(options) for one in offered if (options := one.applied(best[2])) != best[2]]
        if best[0][0] == 0 or not following:
            break
        best = min(following, key=lambda one: one[0])
    assert best[0][0] == 0, shown(case, best[1]) + f"\n{best[2]}"


@pytest.mark.cases(60)
def test_a_clean_fleet_is_never_changed(seed):
    rng = random.Random(seed)
    case = Dressed(rng, rng.sample(["titles", "footer", "labels once", "shuffled", "headings"], 2))
    found, complaints = attempt(GENERATION, saved(case), WITH_OUTAGES)
    assert sizes(found) == case.true, shown(case, complaints)
    # Of round sizes, one may well be the sum of the others.
    assert [one for one in complaints if not (case.is_round and one.key.endswith("may_be_sums"))] == [], shown(
        case, complaints
    )


STYLES = [
    {"separator": ";", "decimal": ","},
    {"separator": "\t", "dates": "%d/%m/%Y"},
    {"separator": "|", "dates": "%d-%b-%y"},
    {"case": str.upper, "dates": "%m/%d/%Y"},
    {"case": str.lower, "dates": "%Y%m%d"},
    {"empty_rows": True},
]


@pytest.mark.cases(8)
def test_the_same_result_however_it_is_saved(seed):
    case = dressed(seed)

    def result(names):
        found, complaints, _ = first_reading(case, names)
        units = found and [(u.name.lower(), u.count, u.capacity_mw, u.start_year, u.end_year) for u in found.units]
        return units, sorted(one.key for one in complaints)

    usual = result(saved(case))
    for style in STYLES:
        assert result(saved(case, **style)) == usual, (style, shown(case, []))
    for encoding in ("utf-16", "utf-8-sig"):
        Path("fleet.csv").write_text(as_text(case.grid), encoding)
        assert result(["fleet.csv"]) == usual, encoding
    for name, write in WORKBOOKS.items():
        write(name, {"Sheet": case.grid})
        assert result([name]) == usual, (name, shown(case, []))
