import random
import tomllib

import numpy as np
import pytest

import evcon
from evcon.studies.network.economics import appraise
from evcon.studies.network.report import network_report
from tests.support import CASES, shown


def path(name):
    return CASES / "network" / f"{name}.toml"


@pytest.mark.parametrize(
    ("name", "rates", "hours"),
    [
        ("feeder-fused", [1.35, 1.10, 0.85], [1.55, 2.05, 2.05]),
        ("feeder-tie", [1.35, 1.10, 0.85], [1.55, 1.65, 1.05]),
        ("feeder-solid", [2.1] * 3, [1.925, 2.925, 3.30]),
    ],
)
def test_the_textbook_feeder(name, rates, hours):
    nodes = [evcon.network(path(name)).nodes[node] for node in "ABC"]
    assert [node.failure_rate_per_year for node in nodes] == pytest.approx(rates)
    assert [node.unavailability_hours_per_year for node in nodes] == pytest.approx(hours)


def test_customer_indices():
    found = evcon.network(path("feeder-fused"))
    assert (found.saifi, found.saidi, found.caidi, found.asai) == pytest.approx(
        (1.225, 1.7375, 1.7375 / 1.225, 1 - 1.7375 / 8760)
    )
    assert found.losses_mw is found.nodes["A"].voltage_pu is None


def test_cable_against_overhead():
    cable = evcon.network(path("wind-cable"), against=path("wind-overhead"))
    assert (cable.losses_mw, cable.losses_mvar, cable.eens_mwh_per_year) == (
        shown("0.331887"),
        shown("0.531020"),
        shown("9.06768"),
    )
    assert cable.nodes["A5"].voltage_pu == shown("1.008148")
    assert (cable.against.losses_mw, cable.against.eens_mwh_per_year) == (shown("0.776969"), shown("3.24480"))
    found = cable.appraisal
    assert (found.npv, found.irr, found.benefit_cost_ratio, found.annual_equivalent) == tuple(
        map(shown, ("455928", "0.20646", "1.89136", "50229"))
    )


@pytest.mark.parametrize(("extra", "saving"), [(100, 30), (100, 1), (1, 5000), (100, 10), (-100, -30)])
def test_the_irr_makes_the_discounted_flows_zero(extra, saving):
    irr = appraise(extra, saving, 0.1, 10).irr
    assert sum(saving / (1 + irr) ** year for year in range(1, 11)) == pytest.approx(extra)


def test_there_is_no_irr_when_one_design_is_better_in_every_way():
    assert [appraise(extra, saving, 0, 10).irr for extra, saving in ((100, -1), (-100, 1), (0, 5), (5, 0))] == [
        None
    ] * 4


def random_network(seed, size=25):
    """The study, with branches shuffled and turned; and each node's parent and branch."""
    rng = random.Random(seed)
    parent = {n: rng.randrange(max(0, n - 4), n) for n in range(1, size)}
    branch = {
        n: {
            "length_km": rng.uniform(0.1, 3),
            "failures_per_km_year": rng.choice([0, 0.1, 0.3]),
            "repair_hours": rng.uniform(2, 9),
            "device": rng.choice(["none", "none", "switch", "switch", "fuse", "breaker"]),
            "r_ohm": rng.choice([0, rng.uniform(0.01, 0.4)]),
            "x_ohm": rng.choice([0, 0.2, rng.uniform(0.01, 0.4)]),
        }
        for n in parent
    }
    rows = [dict(zip(("from", "to"), rng.sample([n, parent[n]], 2), strict=True)) | branch[n] for n in parent]
    nodes = [
        {
            "name": n,
            "customers": rng.randint(0, 9),
            "load_mw": rng.random(),
            "load_mvar": rng.uniform(-0.2, 0.5),
            "generation_mw": rng.choice([0, 1.5]),
        }
        for n in range(size)
    ]
    ties = [{"node": rng.randrange(size), "switching_hours": rng.uniform(0.6, 2)} for _ in range(rng.randint(0, 3))]
    doc = {"source": 0, "switching_hours": 0.5, "base_kv": 33, "capacity_factor": 0.3}
    return doc | {"branches": rng.sample(rows, len(rows)), "nodes": nodes, "ties": ties}, parent, branch


@pytest.mark.parametrize(("seed", "size"), [*((seed, 25) for seed in range(15)), (99, 151), (3, 2)])
def test_the_flow_against_a_backward_forward_sweep(seed, size):
    doc, parent, branch = random_network(seed, size)
    doc["base_kv"] = 33 if size < 100 else 69
    demand_mva = np.array([complex(n["load_mw"] - n["generation_mw"], n["load_mvar"]) for n in doc["nodes"]])
    ohms = np.array([0, *(complex(branch[n]["r_ohm"], branch[n]["x_ohm"]) for n in parent)])
    kv = np.full(size, doc["base_kv"], dtype=complex)
    for _ in range(100):
        current = np.conj(demand_mva / kv)
        for n in reversed(parent):
            current[parent[n]] += current[n]
        for n in parent:
            kv[n] = kv[parent[n]] - ohms[n] * current[n]
    found = evcon.network(evcon.NetworkStudy(**doc))
    nodes = [found.nodes[str(n)] for n in range(size)]
    assert [node.voltage_pu for node in nodes] == pytest.approx(abs(kv) / doc["base_kv"], abs=1e-9)
    assert [node.angle_deg for node in nodes] == pytest.approx(np.angle(kv, deg=True), abs=1e-7)
    supplied_mva = kv[0] * np.conj(current[0])
    assert complex(found.losses_mw, found.losses_mvar) == pytest.approx(supplied_mva - demand_mva.sum(), abs=1e-7)


def test_couplers_of_next_to_no_impedance_do_not_upset_the_flow():
    def losses_mw(coupler_pu):
        branches = [{"from": n, "to": n + 1, "r_pu": 0.002 if n % 2 else coupler_pu} for n in range(150)]
        nodes = [{"name": n, "load_mw": 0.2} for n in range(151)]
        return evcon.network(evcon.NetworkStudy(source="0", base_mva=100, branches=branches, nodes=nodes)).losses_mw

    assert losses_mw(1e-9) == pytest.approx(losses_mw(0), rel=1e-5)


def test_a_long_chain_needs_no_recursion_and_draws_narrow():
    branches = [
        {"from": n, "to": n + 1, "failures_per_year": 0.001, "repair_hours": 2, "r_pu": 1e-5} for n in range(3000)
    ]
    found = evcon.network(
        evcon.NetworkStudy(source="0", base_mva=1, branches=branches, nodes=[{"name": "3000", "load_mw": 1}])
    )
    assert found.eens_mwh_per_year == pytest.approx(6)
    assert found.nodes["3000"].voltage_pu == pytest.approx((1 + (1 - 4 * 0.03) ** 0.5) / 2)
    assert max(map(len, network_report(found, "").parts[1].columns[0].values)) < 10


@pytest.mark.parametrize(
    ("table", "row", "message"),
    [
        ("branches", {"from": "A2", "to": "B1", "r_pu": 1}, 'row 10, "(A2–B1|B1–A2)": .*loop through S, .*A1'),
        ("branches", {"from": "A2", "to": "A1", "r_pu": 1}, "row 10.*loop through A1, A2"),
        ("branches", {"from": "X", "to": "Y", "r_pu": 1}, "row 10.*X, Y form an island"),
        ("branches", {"from": "A1", "to": "A1"}, 'row 10.*"A1" to itself'),
        ("branches", {"from": "A1", "to": "Z"}, '"A1–Z": Other branches have impedances'),
        ("branches", {"from": "A1", "to": "Z", "device": "fuze"}, "column device: .*fuse, switch"),
        ("nodes", {"name": "A55"}, 'table nodes, row 10: .*"A55". Did you mean "A5"'),
        ("nodes", {"name": "A5"}, "Row 5 has the same name"),
        ("ties", {"node": "Q"}, 'table ties, row 1: .*"Q"'),
    ],
)
def test_bad_networks_are_refused_by_place(table, row, message):
    doc = tomllib.loads(path("wind-cable").read_text())
    with pytest.raises(evcon.EvconError, match=message):
        evcon.NetworkStudy(**doc | {table: [*doc.get(table, []), row]})


def test_a_flow_that_does_not_converge_names_the_place():
    doc = tomllib.loads(path("wind-cable").read_text())
    doc["branches"][6]["x_pu"] = 90
    with pytest.raises(evcon.EvconError, match=r'row 7, "B1–B2": .*does not converge.*"B4"'):
        evcon.network(evcon.NetworkStudy(**doc))
