"""Variants of a system, assessed alike: what the questions ask of a method."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from evcon.engine.model.system import PowerSystem
from evcon.model.load import Floats


class Risk(NamedTuple):
    """A value a year for each draw, whose mean is the index. An exact risk is one draw."""

    hours: Floats
    mwh: Floats
    peak_days: Floats
    short_days: Floats
    """Days with any shortfall; NaN where the method does not count them."""
    short_count: int = 0
    """How many of the passes, days or states were short."""
    is_borrowed: bool = False
    """It rests on energy that a pass starts with and does not put back."""


class Variants(ABC):
    """Draw n has the same outages in every variant, so a difference is far surer than either risk."""

    first_count = least_count = most_count = 1
    """Of draws: for a first look, for an answer, and at the limit of work."""
    fewest_short = 0
    """With fewer short than this, an error is itself too rough to stop on."""
    seed: int | None = None
    coarse_step_mw: float | None = None

    @property
    def is_exact(self) -> bool:
        return self.most_count == 1

    def are_better_apart(self, one: PowerSystem, other: PowerSystem) -> bool:
        """Whether draws that must suit both would cost more than their being common saves."""
        return False

    def focus(self, systems: Sequence[PowerSystem]) -> None:  # noqa: B027 - most methods have no use for it
        """The variants to come will be like these, or a little safer. It may change the draws."""

    @abstractmethod
    def risk(self, system: PowerSystem, count: int) -> Risk:
        """From about the first `count` draws."""

    def error_of(self, draws: Floats) -> float:
        return 0.0 if self.is_exact else standard_error(draws)


def standard_error(draws: Floats) -> float:
    return float(draws.std(ddof=1)) / math.sqrt(draws.size) if draws.size > 1 else math.nan
