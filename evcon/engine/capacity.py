"""The distribution of available capacity, and the risk that it leaves at any load."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evcon.model.load import Floats, Ints

TIE_TOLERANCE = 1e-12
"""A load within this share of the installed capacity of a state equals it: the difference is rounding noise."""


@dataclass(frozen=True)
class CapacityTable:
    """Capacity `(first + i) * step_mw` has `probability[i]`; `flows` holds probability times rates a year."""

    step_mw: float
    first: int
    probability: Floats
    flows: Floats
    trimmed_probability: float = 0.0
    coarse: bool = False
    complete: bool = True
    """False once the approximation factor has dropped states."""

    @property
    def capacity_mw(self) -> Floats:
        return (self.first + np.arange(self.probability.size, dtype=np.float64)) * self.step_mw

    @property
    def top_mw(self) -> float:
        return (self.first + self.probability.size - 1) * self.step_mw

    @property
    def coarse_step_mw(self) -> float | None:
        return self.step_mw if self.coarse else None

    @property
    def net_flow(self) -> Floats | None:
        """Probability times (rate up − rate down), or None without durations."""
        if not len(self.flows):
            return None
        net: Floats = self.flows[0] if len(self.flows) == 1 else self.flows[1] - self.flows[0]
        return net

    @cached_property
    def probability_below(self) -> Floats:
        """Entry k is the probability of the lowest k states."""
        return np.minimum(np.concatenate(([0.0], np.cumsum(self.probability))), 1.0)

    @cached_property
    def frequency_below(self) -> Floats | None:
        net = self.net_flow
        if net is None:
            return None
        return np.concatenate(([0.0], cumulative_frequency(self.probability_below[1:], net, self.complete)))

    @cached_property
    def _shortfall_at_state_mw(self) -> Floats:
        return np.concatenate(([0.0], np.cumsum(self.probability_below[:-1]))) * self.step_mw

    def steps_to_carry(self, load_mw: Floats) -> Floats:
        """The least grid point that carries each load."""
        noise_steps = TIE_TOLERANCE * (self.first + self.probability.size)
        steps: Floats = load_mw / self.step_mw
        steps -= noise_steps
        return np.ceil(steps, out=steps)

    def states_short_of(self, load_mw: Floats) -> Ints:
        """How many states lie strictly below each load."""
        steps = self.steps_to_carry(load_mw)
        steps -= self.first
        return steps.clip(0, self.probability.size, out=steps).astype(np.int64)

    def loss_probability(self, load_mw: Floats) -> Floats:
        return self.probability_below[self.states_short_of(load_mw)]

    def expected_shortfall_mw(self, load_mw: Floats, short: Ints | None = None) -> Floats:
        short = self.states_short_of(load_mw) if short is None else short
        above_last_short_mw = load_mw - (short + (self.first - 1.0)) * self.step_mw
        return self._shortfall_at_state_mw.take(short) + self.probability_below.take(short) * above_last_short_mw

    def without_states_below(self, factor: float) -> "CapacityTable":
        kept = self.probability >= factor
        if not self.probability[~kept].any():
            return self
        flows = self.flows * kept
        return CapacityTable(self.step_mw, self.first, self.probability * kept, flows, 0.0, self.coarse, False)


def cumulative_frequency(cumulative_probability: Floats, net_flow: Floats, complete: bool) -> Floats:
    """The frequency of "this state or a lower one", for states in ascending order."""
    frequency = np.cumsum(net_flow)
    if complete and net_flow.size:
        # The flows sum to zero, so the upper half is summed from the top, where it is small and does not cancel.
        middle = min(int(np.searchsorted(cumulative_probability, 0.5)), net_flow.size - 1)
        frequency[middle:-1] = -np.cumsum(net_flow[:middle:-1])[::-1]
        frequency[-1] = 0.0
    return frequency
