"""The least load that a grid must shed under the DC law, by HiGHS. From one state to the next only bounds change."""

from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from evcon.engine.sampled.states.space import Conditions
from evcon.model.errors import EvconError
from evcon.model.load import Floats, Ints

NOISE_MW = 1e-6
_WORTH, _PREFERENCE = 1e4, 1.0
"""Of a MW served, and the most that its place in the shedding order adds: enough to choose, too little to cost a MW."""
_NO_PRICE = 1e-6
_FREE = np.array([[-np.inf], [np.inf]])
_PATIENCE_SECONDS_PER_ROW = (0.002, 0.1)
"""From the last state's answer, and then afresh. HiGHS can loop for ever without a step, so no count would stop it."""
_MANY_ROWS = 600
"""Beyond so many, undoing HiGHS's perturbation of the costs takes more steps than it saves."""


class Lines(NamedTuple):
    """A grid, with each bus's rank in the shedding order."""

    start: Ints
    end: Ints
    forward_mw: Floats
    backward_mw: Floats
    x_pu: Floats
    shift_mw: Floats
    rank: Ints

    @property
    def reactance(self) -> Floats:
        """Scaled to be near 1."""
        return np.asarray(self.x_pu / np.median(np.abs(self.x_pu)))

    @property
    def incidence(self) -> Any:
        """By line and bus."""
        line = np.arange(self.start.size)
        signs, places = np.repeat([1.0, -1.0], line.size), (np.tile(line, 2), np.append(self.start, self.end))
        return sparse.csr_array((signs, places), (line.size, self.rank.size))


class Solved(NamedTuple):
    """The bounds and the values of the columns, and HiGHS's whole answer, whose parts are slow to read."""

    bounds: Floats
    values: Floats
    solution: Any


class _Programme:
    def __init__(self, matrix: Any, cost: Floats) -> None:
        self.highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        matrix, lp = sparse.csc_array(matrix), highspy.HighsLp()
        lp.num_row_, lp.num_col_ = matrix.shape
        lp.col_cost_, lp.col_lower_, lp.col_upper_ = cost, 0 * cost, 0 * cost
        lp.row_lower_ = lp.row_upper_ = np.zeros(lp.num_row_)
        lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
        for option, value in (("output_flag", False), ("presolve", "off"), ("simplex_dual_edge_weight_strategy", 1)):
            self.highs.setOptionValue(option, value)
        self.highs.passModel(lp)
        self._bounds, self._rows, self.work = np.zeros((2, cost.size)), lp.num_row_, 0.0

    def solve(self, bounds: Floats) -> Any:
        """None if it fails, even from a fresh start."""
        lower_differs, upper_differs = bounds != self._bounds
        changed = (lower_differs | upper_differs).nonzero()[0]
        self.highs.changeColsBounds(changed.size, changed, *bounds[:, changed])
        self._bounds = bounds.copy()
        for seconds_per_row in _PATIENCE_SECONDS_PER_ROW:
            self.highs.setOptionValue("time_limit", self.highs.getRunTime() + seconds_per_row * (250 + self._rows))
            self.highs.run()
            is_solved = self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
            # After a failure, HiGHS's count of its steps is not valid.
            steps = self.highs.getInfoValue("simplex_iteration_count")[1] if is_solved else 5 * self._rows
            self.work += 1e-4 + 1.3e-6 * self._rows + steps * (2e-5 + 6e-8 * self._rows)
            if is_solved:
                return self.highs.getSolution()
            self.highs.clearSolver()
        return None


def equations(lines: Lines) -> Any:
    """The columns are the load served, the generation, the flows, each line's phase shift, and the angles."""
    each, incidence = sparse.eye_array(lines.rank.size), lines.incidence
    reactance = sparse.diags_array(lines.reactance)
    blocks: Any = [
        [-each, each, -incidence.T, None, None],
        [None, None, reactance, sparse.eye_array(lines.start.size), -incidence],
    ]
    return sparse.block_array(blocks, format="csc")


class Shedding:
    """`matrix` has the lines' equations."""

    def __init__(self, lines: Lines, matrix: Any) -> None:
        self._lines, self._matrix, buses, count = lines, matrix, lines.rank.size, lines.start.size
        self._flows, self._slacks = slice(2 * buses, 2 * buses + count), slice(2 * buses + count, 2 * (buses + count))
        self._worth = _WORTH + _PREFERENCE * lines.rank / max(1, lines.rank.max())
        self._least = _Programme(matrix, np.append(-self._worth, np.zeros(2 * (buses + count))))
        if matrix.shape[0] > _MANY_ROWS:
            self._least.highs.setOptionValue("dual_simplex_cost_perturbation_multiplier", 0.0)
        self._shifts = lines.reactance * lines.shift_mw
        self._fair: _Programme | None = None
        self._has_equal = np.bincount(lines.rank)[lines.rank] > 1

    @property
    def work(self) -> float:
        return self._least.work + (self._fair.work if self._fair else 0.0)

    def bounds(self, conditions: Conditions) -> Floats:
        """By state, lower and upper, and column. A line that has lost all is open."""
        (supply_mw, demand_mw, lost), lines, buses = conditions, self._lines, self._worth.size
        bounds = np.zeros((len(lost), 2, self._matrix.shape[1]))
        bounds[:, 1, :buses], bounds[:, 1, buses : 2 * buses] = demand_mw, supply_mw
        flows_mw = (1 - lost[:, None]) * [-lines.backward_mw, lines.forward_mw]
        is_boundless = np.abs(flows_mw) > 1e3 * (1 + demand_mw.sum(axis=1))[:, None, None]
        bounds[..., self._flows] = np.where(is_boundless, _FREE, flows_mw)
        bounds[..., self._slacks] = np.where(lost[:, None] >= 1, _FREE, self._shifts)
        bounds[..., self._slacks.stop + 1 :] = _FREE
        return bounds

    def unlimited(self, bounds: Floats, lines: Ints) -> Floats:
        """With no limit on these lines."""
        bounds = bounds.copy()
        bounds[:, self._flows.start + lines] = _FREE
        return bounds

    def solve(self, bounds: Floats) -> Solved:
        if (solution := self._least.solve(bounds)) is None and self._shifts.any():
            # What the shifts drive round the loops overloads a line whatever is dispatched, so they may be turned back.
            bounds, (low, high) = bounds.copy(), bounds[:, self._slacks]
            bounds[:, self._slacks] = low.clip(max=0), high.clip(0)
            solution = self._least.solve(bounds)
        if solution is None:
            raise EvconError("system.error.no_flow")
        return Solved(bounds, np.array(solution.col_value, np.float64), solution)

    def price(self, solved: Solved) -> Floats:
        """By bus, the MW that one more of load would shed."""
        return np.array(solved.solution.row_dual[: self._worth.size], np.float64) / _WORTH

    def least_mw(self, solved: Solved) -> Floats:
        """By bus; how buses of one rank share it is left to chance."""
        buses = self._worth.size
        shed_mw = solved.bounds[1, :buses] - solved.values[:buses]
        return np.asarray(shed_mw * (shed_mw > NOISE_MW))

    def binding(self, solved: Solved) -> Ints:
        return np.flatnonzero(np.abs(solved.solution.col_dual[self._flows]) > 10 * _PREFERENCE)

    def _fair_programme(self) -> _Programme:
        """Adds a slack for each bus, and a share of load that the buses whose slack is not free must all be served."""
        buses, width = self._worth.size, self._matrix.shape[1]
        if self._fair is None:
            served = sparse.eye_array(buses, width)
            blocks: Any = [[self._matrix, None, None], [served, -sparse.eye_array(buses), -np.ones((buses, 1))]]
            self._fair = _Programme(sparse.block_array(blocks), np.append(np.zeros(width + buses), -1.0))
        return self._fair

    def fair_mw(self, solved: Solved) -> Floats:
        """Of the equally good answers, the one in which the buses' shares of load served are as even as can be."""
        buses, width, rank = self._worth.size, self._matrix.shape[1], self._lines.rank
        least_mw = self.least_mw(solved)
        if not (least_mw * self._has_equal).any():
            return least_mw
        demand_mw, is_fixed = solved.bounds[1, :buses], np.abs(solved.solution.col_dual) > _NO_PRICE
        rising = ~is_fixed[:buses] & (demand_mw > 0)
        rising &= np.bincount(rank, rising)[rank] > 1
        if not (rising & (least_mw > 0)).any():
            return least_mw
        programme, bounds = self._fair_programme(), np.zeros((2, width + buses + 1))
        bounds[:, :width], bounds[1, width:] = np.where(is_fixed, solved.values, solved.bounds), np.inf
        bounds[1, -1] = most_mw = demand_mw.max()
        for bus in np.flatnonzero(rising).tolist():
            programme.highs.changeCoeff(self._matrix.shape[0] + bus, width + buses, -demand_mw[bus] / most_mw)
        while rising.any():
            bounds[0, width:-1] = np.where(rising, 0.0, -np.inf)
            if (solution := programme.solve(bounds)) is None:
                break
            solved = solved._replace(values=(values := np.array(solution.col_value)))
            is_tight = rising & (np.array(solution.col_dual[width:-1]) > 1e-7)
            if values[-1] > most_mw - NOISE_MW or not is_tight.any():
                break
            bounds[0, :buses][is_tight] = values[:buses].clip(0, demand_mw)[is_tight]
            rising &= ~is_tight
        return self.least_mw(solved)
