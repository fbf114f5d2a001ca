"""The full Markov chain of a small system, solved from its balance equations. Shares nothing with the engine."""

from fractions import Fraction
from functools import reduce

import numpy as np
from hypothesis import strategies as st

import evcon

tenths = st.integers(1, 400).map(lambda n: n / 10)


@st.composite
def units(draw):
    fields = {"capacity_mw": draw(tenths), "count": draw(st.integers(1, 2))}
    fields |= {"failure_rate_per_year": draw(st.integers(1, 40)), "repair_rate_per_year": draw(st.integers(30, 400))}
    if fields["capacity_mw"] > 1 and draw(st.booleans()):
        fields |= {
            "count": 1,
            "derated_mw": fields["capacity_mw"] // 2,
            "derated_probability": 0.1,
            "derated_hours": 30,
        }
    return evcon.Unit(**fields)


fleets = st.lists(units(), min_size=1, max_size=3).map(lambda rows: evcon.Generation(units=rows))


def exact(mw):
    return Fraction(str(mw))


def unit_chain(unit):
    """Capacities, and rates a year from each state to each."""
    failure, repair = unit.failure_rate_per_year, unit.repair_rate_per_year
    if not unit.derated_probability:
        return [exact(unit.capacity_mw), 0], np.array([[0, failure], [repair, 0]])
    down, derated, recovery = failure / (failure + repair), unit.derated_probability, 8760 / unit.derated_hours
    up = 1 - down - derated
    rates = [[0, down * repair / up, derated * recovery / up], [repair, 0, 0], [recovery, 0, 0]]
    return [exact(unit.capacity_mw), 0, exact(unit.derated_mw)], np.array(rates)


def load_chain(load):
    """With the loads as negative capacities."""
    exposure, days = load.levels[0].exposure, np.array([level.days for level in load.levels])
    rates = np.zeros((days.size + 1,) * 2)
    rates[0, 1:], rates[1:, 0] = 365 / (1 - exposure) * days / days.sum(), 365 / exposure
    return [-exact(load.levels[0].base_mw), *(-exact(level.peak_mw) for level in load.levels)], rates


def combine(one, other):
    rates = np.kron(one[1], np.eye(len(other[0]))) + np.kron(np.eye(len(one[0])), other[1])
    return [a + b for a in one[0] for b in other[0]], rates


class Chain:
    def __init__(self, generation, *more):
        chains = [unit_chain(unit) for unit in generation.units for _ in range(unit.count)]
        self.levels, self.rates = reduce(combine, [*chains, *more])
        balance = (self.rates - np.diag(self.rates.sum(axis=1))).T
        balance[0] = 1
        self.probability = np.linalg.solve(balance, np.eye(len(self.levels))[0])

    def below(self, level):
        """The probability of being below a level, the frequency of getting there, and the mean depth."""
        inside = np.array([value < level for value in self.levels])
        frequency = self.probability[~inside] @ self.rates[np.ix_(~inside, inside)].sum(axis=1)
        depth = self.probability @ [float(max(level - value, 0)) for value in self.levels]
        return self.probability[inside].sum(), frequency, depth
