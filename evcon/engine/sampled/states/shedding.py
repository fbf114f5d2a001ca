"""The least load that a grid must shed under the DC law, by HiGHS. From one state to the next only bounds change."""

from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from evcon.model.errors import EvconError
from evcon.model.load import Floats, Ints

NOISE_MW = 1e-6
_WORTH, _PREFERENCE = 1e4, 1.0
"""Of a MW served, and the most that its place in the shedding order adds: enough to choose, too little to cost a MW."""
_NO_PRICE = 1e-6


class Lines(NamedTuple):
    """A grid, with each bus's rank in the shedding order."""

    start: Ints
    end: Ints
    forward_mw: Floats
    backward_mw: Floats
    x_pu: Floats
    rank: Ints

    @property
    def incidence(self) -> Any:
        """By line and bus."""
        line = np.arange(self.start.size)
        signs, places = np.repeat([1.0, -1.0], line.size), (np.tile(line, 2), np.append(self.start, self.end))
        return sparse.csr_array((signs, places), (line.size, self.rank.size))


class Solved(NamedTuple):
    """The bounds, values and reduced costs of the columns; and by bus, the MW that one more of load would shed."""

    bounds: Floats
    values: Floats
    reduced: Floats
    price: Floats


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
        self._bounds = np.zeros((2, cost.size))

    def solve(self, bounds: Floats) -> Any:
        """None if it fails, even from a fresh start."""
        changed = np.flatnonzero((bounds != self._bounds).any(axis=0)).astype(np.int32)
        self.highs.changeColsBounds(changed.size, changed, bounds[0, changed], bounds[1, changed])
        self._bounds = bounds.copy()
        for _ in range(2):
            self.highs.run()
            if self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                return self.highs.getSolution()
            self.highs.clearSolver()
        return None


class Shedding:
    """The columns are the load served, the generation, the flows, a slack in each line's law, and the angles."""

    def __init__(self, lines: Lines) -> None:
        self._lines, buses, count, incidence = lines, lines.rank.size, lines.start.size, lines.incidence
        self.flows, self._slacks = slice(2 * buses, 2 * buses + count), slice(2 * buses + count, 2 * (buses + count))
        each, reactance = sparse.eye_array(buses), sparse.diags_array(lines.x_pu / np.median(np.abs(lines.x_pu)))
        blocks: Any = [
            [-each, each, -incidence.T, None, None],
            [None, None, reactance, sparse.eye_array(count), -incidence],
        ]
        self._matrix = sparse.block_array(blocks)
        self._worth = _WORTH + _PREFERENCE * lines.rank / max(1, lines.rank.max())
        self._least = _Programme(self._matrix, np.append(-self._worth, np.zeros(2 * (buses + count))))
        self._fair: _Programme | None = None

    def solve(self, supply_mw: Floats, demand_mw: Floats, shares: Floats, unlimited: Any = ()) -> Solved:
        """`shares` is what each line has left; one with nothing is open."""
        lines, buses, is_open = self._lines, demand_mw.size, shares <= 0
        bounds = np.zeros((2, self._matrix.shape[1]))
        bounds[1, :buses], bounds[1, buses : 2 * buses] = demand_mw, supply_mw
        flows = bounds[:, self.flows]
        flows[0], flows[1] = -shares * lines.backward_mw, shares * lines.forward_mw
        flows[:, [line for line in unlimited if not is_open[line]]] = [[-np.inf], [np.inf]]
        flows[np.abs(flows) > 1e3 * (1 + demand_mw.sum())] *= np.inf
        bounds[:, self._slacks][:, is_open] = bounds[:, 1 - buses :] = [[-np.inf], [np.inf]]
        if (solution := self._least.solve(bounds)) is None:
            raise EvconError("system.error.no_flow")
        price = np.array(solution.row_dual[:buses]) / _WORTH
        return Solved(bounds, np.array(solution.col_value), np.array(solution.col_dual), price)

    def least_mw(self, solved: Solved) -> Floats:
        """By bus; how buses of one rank share it is left to chance."""
        buses = self._worth.size
        shed_mw = solved.bounds[1, :buses] - solved.values[:buses]
        return np.asarray(shed_mw * (shed_mw > NOISE_MW))

    def binding(self, solved: Solved) -> Ints:
        return np.flatnonzero(np.abs(solved.reduced[self.flows]) > 10 * _PREFERENCE)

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
        demand_mw, is_fixed = solved.bounds[1, :buses], np.abs(solved.reduced) > _NO_PRICE
        rising = ~is_fixed[:buses] & (demand_mw > 0)
        rising &= np.bincount(rank, rising)[rank] > 1
        if not (rising & (self.least_mw(solved) > 0)).any():
            return self.least_mw(solved)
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
