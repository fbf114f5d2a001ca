"""Laws that need no reference."""

import numpy as np
import pytest

from tests.crosscheck import changes
from tests.crosscheck.agreement import assert_agree, errors_of
from tests.crosscheck.enumeration import measured
from tests.crosscheck.kinds import CHANCE, KINDS, drawn
from tests.crosscheck.systems import pick, random_system


def figures(system, kind, seed):
    """Values and errors, by the name of each area in order, and then for the whole system."""
    result = system.run(seed=seed, years={"exact": None, "firm": 2, "sampled": 1000}[kind])
    rows = [*np.argsort(list(result.areas)), -1]
    return measured(result)[rows], errors_of(result)[rows]


def assert_alike(one, other, kind, seed, factor=1.0, rows=slice(None)):
    """`factor` is on the energy."""
    (first, first_error), (second, second_error) = figures(one, kind, seed), figures(other, kind, seed + 1)
    scale = np.array([1, factor, 1, 1])
    error = np.hypot(first_error[rows] * scale, second_error[rows]) if kind == "sampled" else 0
    assert_agree(second[rows], first[rows] * scale, error)


@pytest.mark.cases(3)
@pytest.mark.parametrize("kind", KINDS)
class TestWhatChangesNothing:
    def test_the_order_of_rows(self, seed, kind):
        system = drawn(seed, kind)
        assert_alike(system, changes.shuffled(system, np.random.default_rng(seed)), kind, seed)

    def test_the_zone_in_which_a_series_is_stamped(self, seed, kind):
        system = drawn(seed, kind, ["dates", "offset", "subtract"], ["zones"])
        assert_alike(system, changes.in_other_zones(system, np.random.default_rng(seed)), kind, seed)

    def test_the_zone_of_the_whole_system(self, seed, kind):
        system = drawn(seed, kind, ["dates", "offset"])
        assert_alike(system, changes.moved_round_the_world(system, np.random.default_rng(seed)), kind, seed)

    def test_the_scale_of_megawatts(self, seed, kind):
        system, factor = drawn(seed, kind), pick(np.random.default_rng(seed), [0.001, 0.1, 7, 1000])
        assert_alike(system, changes.scaled(system, factor), kind, seed, factor)

    def test_naming_the_only_area(self, seed, kind):
        system = drawn(seed, kind, lacking=["areas"])
        assert_alike(system, changes.as_one_area(system), kind, seed)

    def test_a_tie_to_an_empty_area(self, seed, kind):
        system = drawn(seed, kind, lacking=["areas"])
        assert_alike(system, changes.beside_an_empty_area(system), kind, seed, rows=slice(-2, None))


@pytest.mark.cases(12)
def test_on_one_bus_more_supply_never_raises_the_eens(seed):
    """Bar one thing: water that charges a store pays for its losses, which a drought may make it regret."""
    system = random_system(seed, lacking=[*CHANCE, "areas"])
    before_mwh = system.run(years=2, seed=seed).indices.eens_mwh_per_year
    for name, changed in changes.with_more_supply(system, np.random.default_rng(seed)).items():
        if (
            "store" in name
            and changed.rows("reservoirs")
            and any(row.get("efficiency", 1) < 1 for row in changed.rows("stores"))
        ):
            continue
        assert changed.run(years=2, seed=seed).indices.eens_mwh_per_year <= before_mwh + 1e-6, name
