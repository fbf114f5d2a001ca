import math
import random

import evcon
from evcon.jobs.runs import perform
from evcon.model.job import Named
from evcon.model.progress import SILENT
from evcon.studies.registry import JOBS
from tests.benchmarks.measure import apart, best_seconds, growth, time_and_allocation
from tests.benchmarks.systems import RTS


def answer(command, study):
    return perform(command, JOBS[command].request(study=Named("", study)), "", False, SILENT).report.data


def levelled():
    """The demand is flat enough that no single week sets the reserve, which makes the packing hard."""
    rng = random.Random(1)
    units = [{"name": n, "capacity_mw": rng.randint(20, 400), "periods": rng.randint(2, 6)} for n in range(300)]
    installed_mw = sum(unit["capacity_mw"] for unit in units)
    peak_mw = [round(installed_mw * (0.8 + 0.05 * math.cos(week * math.tau / 52)), 1) for week in range(52)]
    study = evcon.MaintenanceStudy(units=units, peak_mw=peak_mw)
    measured = best_seconds(lambda: evcon.schedule(study, "level-reserve", time_limit_seconds=55), 1)
    return measured | {"answer": [measured["answer"].min_net_reserve_mw, measured["answer"].gap]}


def safest():
    return best_seconds(
        lambda: evcon.schedule(RTS.parent / "maintenance/ieee-rts.toml", "min-lole", time_limit_seconds=30).lole_days, 1
    )


def maintenance():
    run = apart(levelled)
    figures = f"{run['answer'][0]:.0f} MW in {run['seconds']:.0f} s"
    yield (
        "Levelling 300 units over 52 weeks",
        figures,
        f"{100 * run['answer'][1]:.2f} % from the bound, {run['peak_mb'] + run['child_mb']:.0f} MB",
        "1 %, 60 s, 1 GB",
    )
    run = apart(safest)
    yield "Least LOLE of the IEEE RTS", f"{run['seconds']:.0f} s", f"{run['answer']:.4f} days", "≤ 2.60 in 30 s"


def network_with_report(size, chain, imperfect):
    rng = random.Random(1)
    branch = {
        "length_km": 0.1,
        "failures_per_km_year": 0.01,
        "repair_hours": 4,
        "r_pu": 0.05 / size,
        "x_pu": 0.08 / size,
    }
    devices = ("none", "switch", "switch", "fuse", "breaker")
    document = {
        "source": 0,
        "base_mva": 100,
        "switching_hours": 0.5,
        "branches": [
            branch | {"from": n - 1 if chain else rng.randrange(n), "to": n, "device": rng.choice(devices)}
            for n in range(1, size)
        ],
        "nodes": [{"name": n, "customers": 3, "load_mw": 50 / size} for n in range(size)],
        "ties": [{"node": n} for n in range(99, size, 100)],
    }
    if imperfect:
        document["ties"] = [tie | {"capacity_mw": 2000 / size} for tie in document["ties"]]
        document["branches"] = [
            row | {"device_success": 0.9} if row["device"] == "fuse" else row for row in document["branches"]
        ]
    return time_and_allocation(lambda: answer("network", evcon.NetworkStudy(**document))["saidi"], 15)


def network():
    for shape, *kind in (
        ("a random tree", False, False),
        ("one chain", True, False),
        ("a tree with small ties and failing fuses", False, True),
    ):
        yield growth(
            f"A network of 10,000 nodes against 1,000, as {shape}",
            network_with_report,
            [1000, *kind],
            [10_000, *kind],
            15,
        )


def fleet_with_report(size):
    rng, groups = random.Random(1), []
    while len(groups) < size:
        groups += [len(groups)] * rng.randint(1, 6)
    document = {
        "life": {"distribution": "normal", "mean_years": 35, "sd_years": 9},
        "economics": {"ens_cost_per_mwh": 96, "interest_rate": 0.1},
        "load": [{"mw": size * mw, "probability": 0.2} for mw in (8, 11, 14, 17, 20)],
        "groups": [
            {"name": name, "load_share": groups[:size].count(name) / size} for name in sorted(set(groups[:size]))
        ],
        "assets": [
            {
                "name": n,
                "group": groups[n],
                "capacity_mw": rng.randint(20, 40),
                "age_years": rng.uniform(5, 60),
                "replacement_cost": 1e6,
            }
            for n in range(size)
        ],
    }
    return time_and_allocation(lambda: answer("replace", evcon.ReplacementStudy(**document))["cheapest_cost"], 3)


def replacement():
    yield growth("Replacement among 2,000 assets against 200", fleet_with_report, [200], [2000], 15)
