"""Feeders against a search of every fault, with every outcome of the devices and the ties."""

import random
import tomllib
from collections import Counter
from itertools import product
from math import inf, prod

import numpy as np
import pytest

import evcon
from evcon.documents.types import TYPES
from evcon.studies.network.analysis import workings
from evcon.studies.network.report import network_report
from tests.support import FAULTS, shown

DEVICES = ["none", "none", "switch", "switch", "fuse", "breaker"]


def random_feeder(seed, size=16):
    rng, is_plain = random.Random(seed), seed % 5 == 0
    sources = ["n0"] if is_plain else [f"n{n}" for n in range(rng.randint(1, 2))]

    def failing():
        return {"failures_per_year": rng.choice([0, 0.1, 0.3]), "repair_hours": rng.uniform(2, 9)}

    def guarded():
        return {"device": rng.choice(DEVICES)} | ({} if is_plain else {"device_success": rng.choice([1, 0.9, 0.5, 0])})

    branches = []
    for n in range(len(sources), size):
        above = n - len(sources) if n < 2 * len(sources) else rng.randrange(max(0, n - 4), n)
        far = {} if is_plain or rng.random() < 0.7 else {"far_device": rng.choice(DEVICES)}
        branches.append({"from": f"n{above}", "to": f"n{n}", **failing(), **guarded(), **far})
    nodes = [
        {
            "name": f"n{n}",
            "customers": rng.randint(0, 9),
            "load_mw": rng.random(),
            "generation_mw": rng.choice([0, 0.7]),
        }
        | ({} if is_plain or rng.random() < 0.7 else failing() | guarded() | {"load_factor": rng.random()})
        for n in range(size)
    ]
    ties = [
        {"node": f"n{rng.randrange(size)}", "switching_hours": rng.uniform(0.6, 2)}
        | ({} if is_plain else {"success": rng.choice([1, 0.6]), "capacity_mw": rng.choice([1e9, rng.uniform(0, 4)])})
        for _ in range(rng.randint(0, 4))
    ]
    general = {"source": sources, "switching_hours": 0.5, "capacity_factor": 0.3, "load_factor": 0.6}
    return general | {"branches": branches, "nodes": nodes, "ties": ties}


class Search:
    """Far devices and transformers are dummy branches. Each point but a source has the branch that feeds it."""

    def __init__(self, doc):
        self.doc, self.above, self.branch, self.point = doc, {}, {}, {}
        for row in doc["branches"]:
            middle = row["to"] + " near"
            self.above |= {middle: row["from"], row["to"]: middle}
            self.branch |= {
                middle: row,
                row["to"]: row | {"device": row.get("far_device", "none"), "failures_per_year": 0},
            }
        for node in doc["nodes"]:
            self.point[node["name"]] = point = node["name"] + " own" * bool(node.get("failures_per_year"))
            if point != node["name"]:
                self.above[point], self.branch[point] = node["name"], node
        self.devices = {point for point, row in self.branch.items() if row["device"] != "none"}

    def reach(self, start, opened):
        found = [start]
        for point in found:
            ends = (
                pair for one in self.above.keys() - opened for pair in ((one, self.above[one]), (self.above[one], one))
            )
            found += [other for one, other in ends if one == point and other not in found]
        return frozenset(found)

    def full_mw(self, points):
        return max(
            sum(n[key] for n in self.doc["nodes"] if self.point[n["name"]] in points)
            for key in ("load_mw", "generation_mw")
        )

    def fed_by(self, tie, island, taken):
        if self.full_mw(island) <= (capacity_mw := tie.get("capacity_mw", inf)):
            return island
        fed, ring = set(), {self.reach(tie["node"], self.devices)}
        while ring:
            new = set()
            for zone in sorted(ring, key=self.full_mw):
                if not zone & taken and self.full_mw(fed | zone) <= capacity_mw:
                    fed, new = fed | zone, new | zone
            beside = [{one, self.above[one]} - fed for one in self.devices if {one, self.above[one]} & new]
            ring = {self.reach(point, self.devices) for ends in beside for point in ends if point in island}
        return fed

    def outcomes(self, fault):
        """Each one's chance, and the hours that each point is then out."""
        chain, point, ties = [], fault, sorted(self.doc["ties"], key=lambda tie: tie["switching_hours"])
        while point in self.above:
            chain += [point] * (self.branch[point]["device"] in ("breaker", "fuse"))
            point = self.above[point]
        zone = self.reach(fault, self.devices)
        isolating = {one for one in self.devices if one in zone or self.above[one] in zone}
        chances, live = [self.branch[one].get("device_success", 1) for one in chain] + [1], self.reach(point, isolating)
        for works in product((True, False), repeat=len(ties)):
            by_tie = {}
            for tie in (
                tie for tie, is_on in zip(ties, works, strict=True) if is_on and tie["node"] not in zone | live
            ):
                by_tie = (
                    dict.fromkeys(
                        self.fed_by(tie, self.reach(tie["node"], isolating), by_tie.keys()), tie["switching_hours"]
                    )
                    | by_tie
                )
            chance = prod(
                t.get("success", 1) if on else 1 - t.get("success", 1) for t, on in zip(ties, works, strict=True)
            )
            for place, protector in enumerate([*chain, None]):
                hours = {
                    one: 0.5 if one in live - zone else by_tie.get(one, self.branch[fault]["repair_hours"])
                    for one in self.reach(fault, {protector})
                }
                yield chance * prod(1 - one for one in chances[:place]) * chances[place], hours


@pytest.mark.parametrize("seed", range(60))
def test_indices_against_a_search_of_every_outcome(seed):
    search, rate, hours = Search(doc := random_feeder(seed)), Counter(), Counter()
    for fault, row in search.branch.items():
        for chance, out_hours in search.outcomes(fault) if row["failures_per_year"] else ():
            for name, point in search.point.items():
                rate[name] += row["failures_per_year"] * chance * (point in out_hours)
                hours[name] += row["failures_per_year"] * chance * out_hours.get(point, 0)
    rng = random.Random(seed)
    turned = [
        row | dict(zip(("from", "to"), rng.sample([row["from"], row["to"]], 2), strict=True)) for row in doc["branches"]
    ]
    found = evcon.network(evcon.NetworkStudy(**doc | {"branches": rng.sample(turned, len(turned))}))
    assert {name: node.failure_rate_per_year for name, node in found.nodes.items()} == pytest.approx(dict(rate))
    assert {name: node.unavailability_hours_per_year for name, node in found.nodes.items()} == pytest.approx(
        dict(hours)
    )
    eens_mwh = sum(
        hours[n["name"]] * (n["load_mw"] * n.get("load_factor", 0.6) + 0.3 * n["generation_mw"]) for n in doc["nodes"]
    )
    work = workings(found)
    assert (found.eens_mwh_per_year, work.reliability.by_section(work.mean_mw).sum()) == pytest.approx((eens_mwh,) * 2)
    for number, name in enumerate(found.nodes):
        modes = np.reshape([mode[1:3] for mode in work.reliability.failure_modes(number)], (-1, 2))
        assert (modes[:, 0].sum(), modes.prod(axis=1).sum()) == pytest.approx((rate[name], hours[name]))
    assert network_report(found, "").answer


def textbook(success=None, ties=()):
    """Billinton and Allan's feeder of four sections, with disconnects and fused laterals."""
    branches = []
    for n, (main, lateral) in enumerate(((0.2, 0.2), (0.1, 0.6), (0.3, 0.4), (0.2, 0.2))):
        branches += [
            {
                "from": n,
                "to": n + 1,
                "failures_per_year": main,
                "repair_hours": 4,
                "device": "switch" if n else "breaker",
            },
            {
                "from": n + 1,
                "to": "ABCD"[n],
                "failures_per_year": lateral,
                "repair_hours": 2,
                "device": "fuse",
                "device_success": success,
            },
        ]
    nodes = [{"name": name, "load_mw": mw} for name, mw in zip("ABCD", (5, 4, 3, 2), strict=True)]
    return evcon.NetworkStudy(source="0", switching_hours=0.5, branches=branches, nodes=nodes, ties=ties)


@pytest.mark.parametrize(
    ("study", "rates", "hours"),
    [
        (textbook(), [1.0, 1.4, 1.2, 1.0], [1.5, 2.65, 3.3, 3.6]),
        (textbook(0.9), [1.12, 1.48, 1.30, 1.12], [1.56, 2.69, 3.35, 3.66]),
        (textbook(ties=[{"node": 4}]), [1.0, 1.4, 1.2, 1.0], [1.5, 1.95, 2.25, 1.5]),
        (textbook(ties=[{"node": 4, "success": 0.6}]), [1.0, 1.4, 1.2, 1.0], [1.5, 2.23, 2.67, 2.34]),
        (textbook(ties=[{"node": 4, "capacity_mw": 5}]), [1.0, 1.4, 1.2, 1.0], [1.5, 2.65, 2.25, 1.5]),
    ],
)
def test_the_textbook_feeder_with_fuses_and_ties_that_fail(study, rates, hours):
    nodes = [evcon.network(study).nodes[name] for name in "ABCD"]
    assert [node.failure_rate_per_year for node in nodes] == pytest.approx(rates)
    assert [node.unavailability_hours_per_year for node in nodes] == pytest.approx(hours)


def test_only_newer_keys_need_the_second_format():
    heads = [tomllib.loads(TYPES["network"].encode(textbook(success)).decode()) for success in (None, 0.9)]
    assert [(head["format"], head.get("kind")) for head in heads] == [(1, None), (2, "network")]


def test_data_that_do_nothing_are_warned_of():
    branches = [{"from": "S", "to": "A", "length_km": 4, "repair_hours": 3, "device": "switch", "device_success": 0.9}]
    said = " ".join(map(str, evcon.network(evcon.NetworkStudy(source="S", branches=branches)).warnings))
    assert ("that of S–A does nothing" in said, "S–A: a repair time but no failure rate" in said) == (True, True)


def test_a_weak_grid_is_at_its_operating_point():
    """V⁴ − 2.157494 V² + 1.092299 = 0 has the roots 1.16015 and 0.90086."""
    found = evcon.network(FAULTS / "weak-grid.toml")
    assert (found.nodes["A"].voltage_pu, found.losses_mw) == (shown("1.16015"), shown("0.231"))


@pytest.mark.parametrize("seed", range(60))
def test_one_branch_has_the_higher_root_of_its_quadratic_or_is_refused(seed):
    r, x, p, q = np.random.default_rng(seed).uniform([0, 0, -1.5, -0.6], [0.4, 0.8, 0.5, 0.3])
    node = {"name": "A", "load_mw" if p > 0 else "generation_mw": abs(p), "load_mvar": q}
    study = evcon.NetworkStudy(
        source="S", base_mva=1, branches=[{"from": "S", "to": "A", "r_pu": r, "x_pu": x}], nodes=[node]
    )
    squares = np.roots([1, 2 * (r * p + x * q) - 1, (r * r + x * x) * (p * p + q * q)])
    if np.isreal(squares).all():
        assert evcon.network(study).nodes["A"].voltage_pu == pytest.approx(squares.max() ** 0.5)
    else:
        with pytest.raises(evcon.EvconError, match="does not converge"):
            evcon.network(study)


def test_each_source_holds_its_own_tree():
    lines = [{"from": a, "to": b, "r_pu": r} for a, b, r in (("S", "A", 0.02), ("B", "T", 0.05))]
    keys = {"base_mva": 1, "nodes": [{"name": "A", "load_mw": 1}, {"name": "B", "load_mw": 2}]}
    found = evcon.network(evcon.NetworkStudy(source=["S", "T"], branches=lines, **keys))
    assert [node.voltage_pu for node in found.nodes.values()] == pytest.approx([1, 0.5 + 0.23**0.5, 1, 0.5 + 0.15**0.5])
    assert list(network_report(found, "").parts[1].columns[0].values) == ["▼ S", "• A", "▼ T", "• B"]
    with pytest.raises(evcon.EvconError, match=r"row 3.*joins two sources, through (S, A, B, T|T, B, A, S)"):
        evcon.NetworkStudy(source=["S", "T"], branches=[*lines, {"from": "A", "to": "B", "r_pu": 1}], **keys)
