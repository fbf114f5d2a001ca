"""The operating point of a weak network, whose equations have several roots: the one reached as power rises from 0."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from evcon.studies.network.tree import Tree

Complexes = NDArray[np.complex128]

_LEAST_STEP, _MOST_STEP = 1e-7, 0.25
_MOST_CHANGE_PU = 0.1
_ITERATIONS = 8


class _Equations:
    """In the voltages and then the currents into the nodes, so that a branch may have no impedance."""

    def __init__(self, tree: Tree, impedance_pu: Complexes) -> None:
        from scipy import sparse

        count, each = len(tree), sparse.eye_array(len(tree))
        above = sparse.csr_array((np.ones(len(tree.fed)), (tree.fed, np.array(tree.parent)[tree.fed])), (count, count))
        blocks: Any = [[each - above, sparse.diags_array(impedance_pu)], [None, each - above.T]]
        self._linear: Any = sparse.block_array(blocks).tocsr()
        self._source_pu = 1.0 * (np.array(tree.parent) == np.arange(count))

    def solve(self, start: Complexes, demand_mva: Complexes) -> Complexes | None:
        """By Newton's method, if it converges promptly."""
        from scipy import sparse
        from scipy.sparse.linalg import splu

        count, found, linear = demand_mva.size, start, self._linear
        for _ in range(_ITERATIONS):
            current_pu = np.conj(demand_mva / found[:count])
            error = linear @ found - np.append(self._source_pu, current_pu)
            # What multiplies the conjugate of a change in the voltages.
            mirrored: Any = sparse.diags_array(current_pu / np.conj(found[:count]), offsets=-count, shape=linear.shape)
            plus, minus = linear + mirrored, linear - mirrored
            try:
                solver = splu(sparse.block_array([[plus.real, -minus.imag], [plus.imag, minus.real]]).tocsc())
            except RuntimeError:
                return None
            change = solver.solve(np.append(error.real, error.imag)).reshape(2, -1).T @ [1, 1j]
            found = found - change
            if not np.abs(found[:count] - start[:count]).max() < _MOST_CHANGE_PU:
                return None
            if np.abs(change[:count]).max() < 1e-10:
                return np.asarray(found)
        return None


def operating_point_pu(tree: Tree, impedance_pu: Complexes, demand_mva: Complexes) -> Complexes | None:
    """None if the voltage collapses on the way."""
    equations, share, step = _Equations(tree, impedance_pu), 0.0, _MOST_STEP
    found = np.append(np.ones(len(tree)), np.zeros(len(tree))).astype(np.complex128)
    while share < 1 and step > _LEAST_STEP:
        with np.errstate(all="ignore"):
            further = equations.solve(found, min(1.0, share + step) * demand_mva)
        if further is None:
            step /= 2
        else:
            found, share, step = further, min(1.0, share + step), min(1.5 * step, _MOST_STEP)
    return found[: len(tree)] if share == 1 else None
