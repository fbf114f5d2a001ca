"""The distribution of available capacity, and the risk that it leaves at any load."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from evcon.model.limits import TIE_TOLERANCE
from evcon.model.load import Floats, Ints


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
    resolved: bool = True
    """False if some states are too faint beside their neighbours to be told from rounding. Sums keep their digits."""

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
        return _running_sum(self.probability)

    @cached_property
    def frequency_below(self) -> Floats | None:
        net = self.net_flow
        if net is None:
            return None
        frequency = np.zeros(net.size + 1)
        _accumulate_frequency(self.probability_below[1:], net, self.complete, frequency[1:])
        return frequency

    @cached_property
    def _shortfall_steps(self) -> Floats:
        return _running_sum(self.probability_below[:-1])

    def steps_to_carry(self, load_mw: Floats) -> Floats:
        """The fewest steps that carry each load."""
        noise_steps = TIE_TOLERANCE * (self.first + self.probability.size)
        steps: Floats = load_mw / self.step_mw
        steps -= noise_steps
        return np.ceil(steps, out=steps)

    def states_short_of(self, load_mw: Floats) -> Ints:
        """How many states lie strictly below each load."""
        steps = self.steps_to_carry(load_mw)
        steps -= self.first
        return steps.clip(0.0, float(self.probability.size), out=steps).astype(np.int64)

    def loss_probability(self, load_mw: Floats) -> Floats:
        return self.probability_below[self.states_short_of(load_mw)]

    def expected_shortfall_mw(self, load_mw: Floats, short: Ints | None = None) -> Floats:
        short = self.states_short_of(load_mw) if short is None else short
        steps = load_mw / self.step_mw - (self.first - 1)
        steps -= short  # now from the highest state that is short, up to the load
        steps *= self.probability_below.take(short)
        steps += self._shortfall_steps.take(short)
        return steps * self.step_mw

    def netted(self) -> "CapacityTable":
        """With the flows down and up made one, which is all that the indices and the margins need."""
        net = self.net_flow
        return self if net is None else replace(self, flows=net[None])

    def without_states_below(self, factor: float) -> "CapacityTable":
        kept = self.probability >= factor
        if not self.probability.any(where=~kept):
            return self
        flows = self.flows * kept
        return replace(self, probability=self.probability * kept, flows=flows, trimmed_probability=0.0, complete=False)


def _running_sum(values: Floats) -> Floats:
    """Entry k is the sum of the first k values."""
    sums = np.empty(values.size + 1)
    sums[0] = 0.0
    np.add.accumulate(values, out=sums[1:])
    return sums


def cumulative_frequency(cumulative_probability: Floats, net_flow: Floats, complete: bool) -> Floats:
    """The frequency of "this state or a lower one", for states in ascending order."""
    frequency = np.zeros(net_flow.size)
    _accumulate_frequency(cumulative_probability, net_flow, complete, frequency)
    return frequency


def _accumulate_frequency(cumulative_probability: Floats, net_flow: Floats, complete: bool, zeros: Floats) -> None:
    if not complete or not net_flow.size:
        np.add.accumulate(net_flow, out=zeros)
        return
    # The flows sum to zero, so the upper half is summed from the top, where it is small and does not cancel.
    middle = min(int(cumulative_probability.searchsorted(0.5)), net_flow.size - 1)
    upper = zeros[middle:-1]
    np.add.accumulate(net_flow[:middle], out=zeros[:middle])
    np.add.accumulate(net_flow[:middle:-1], out=upper[::-1])
    np.negative(upper, out=upper)
