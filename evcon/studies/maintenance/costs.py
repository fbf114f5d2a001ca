"""What the search minimises. Each cost follows the blocks as they are placed and lifted."""

from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from evcon.model.load import Floats, Ints
from evcon.model.progress import Monitor
from evcon.studies.maintenance.problem import Levelling, Problem
from evcon.studies.maintenance.risk import Risk


class Block(NamedTuple):
    """Units that sequences tie together, and that so move as one. Its position is the start of its first."""

    units: Ints
    offsets: Ints
    is_out: Floats
    """By unit of the block and period from its start."""
    positions: Ints
    periods: Ints
    """By position, the periods that the block then spans."""


class Cost(Protocol):
    def move(self, block: Block, position: int, sign: int) -> None:
        """Place (+1) or lift (−1) a block."""

    def increases(self, block: Block, choices: Ints) -> Floats:
        """What placing a block would add, for these indices of its positions."""

    def value(self) -> tuple[float, float]:
        """The objective, and the smooth measure that guides the search."""

    def worst_period(self) -> int | None: ...


class StartCost:
    def __init__(self, costs: Floats) -> None:
        self._costs, self._total = costs, 0.0

    def move(self, block: Block, position: int, sign: int) -> None:
        self._total += sign * float(self._costs[block.units, position + block.offsets].sum())

    def increases(self, block: Block, choices: Ints) -> Floats:
        increases: Floats = self._costs[block.units, block.positions[choices, None] + block.offsets].sum(axis=1)
        return increases

    def value(self) -> tuple[float, float]:
        return round(self._total, 9), self._total

    def worst_period(self) -> None:
        return None


class ReserveCost:
    """Guided by Σ exp(−reserve / softness), which levels all the periods and not just the worst.

    With Garver's reserve and his m for the softness, that sum is in proportion to his estimate of the LOLE.
    """

    def __init__(self, levelling: Levelling, softness_mw: float, smooth_only: bool = False) -> None:
        self._size_mw, self._net_mw = levelling.size_mw, levelling.gross_mw.copy()
        self._softness_mw, self._smooth_only = softness_mw, smooth_only

    def move(self, block: Block, position: int, sign: int) -> None:
        self._net_mw[position : position + block.is_out.shape[1]] -= sign * (self._size_mw[block.units] @ block.is_out)

    def increases(self, block: Block, choices: Ints) -> Floats:
        """As logarithms, which order the same and cannot overflow."""
        shape = np.maximum(self._size_mw[block.units] @ block.is_out / self._softness_mw, 1e-12)
        terms = shape + np.log(-np.expm1(-shape)) - self._net_mw[block.periods[choices]] / self._softness_mw
        increases: Floats = np.logaddexp.reduce(terms, axis=1)
        return increases

    def value(self) -> tuple[float, float]:
        least_mw = float(self._net_mw.min())
        spread = float(np.exp((least_mw - self._net_mw) / self._softness_mw).sum())
        smooth_mw = self._softness_mw * float(np.log(spread)) - least_mw
        return smooth_mw if self._smooth_only else round(-least_mw, 6), smooth_mw

    def worst_period(self) -> int:
        return int(self._net_mw.argmin())


class LoleCost:
    """Pricing a new state may be long, and so may end in Cancelled."""

    def __init__(self, problem: Problem, risk: Risk, monitor: Monitor) -> None:
        self._risk, self._lole_days = risk, partial(risk.lole_days, monitor=monitor)
        self._states = np.zeros((problem.periods, len(risk.classes)), dtype=np.int64)

    def _change(self, block: Block) -> Ints:
        change = np.zeros((self._states.shape[1], block.is_out.shape[1]), dtype=np.int64)
        np.add.at(change, self._risk.class_of[block.units], block.is_out.astype(np.int64))
        return change.T

    def move(self, block: Block, position: int, sign: int) -> None:
        self._states[position : position + block.is_out.shape[1]] += sign * self._change(block)

    def increases(self, block: Block, choices: Ints) -> Floats:
        change, periods = self._change(block), block.periods[choices]
        increases, lole_days = np.zeros(choices.size), self._lole_days
        steps_by_change: dict[bytes, list[int]] = {}
        for step in np.flatnonzero(change.any(axis=1)).tolist():
            steps_by_change.setdefault(change[step].tobytes(), []).append(step)
        for steps in steps_by_change.values():
            changed, added = self._states + change[steps[0]], np.zeros(len(self._states))
            for period in set(periods[:, steps].ravel().tolist()):
                added[period] = lole_days(changed[period])[period] - lole_days(self._states[period])[period]
            increases += added[periods[:, steps]].sum(axis=1)
        return increases

    def _by_period(self) -> list[float]:
        return [self._lole_days(state)[period] for period, state in enumerate(self._states)]

    def value(self) -> tuple[float, float]:
        total = float(sum(self._by_period()))
        return total, total

    def worst_period(self) -> None:
        return None
