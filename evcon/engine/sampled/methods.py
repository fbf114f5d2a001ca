"""Choosing a method, and running it."""

import secrets
from dataclasses import replace

from evcon.engine.model.system import PowerSystem
from evcon.engine.sampled.compiled import is_first_use
from evcon.engine.sampled.days.shares import simulate_rare
from evcon.engine.sampled.estimates import Sampled
from evcon.engine.sampled.passes.arrays import arrays_of
from evcon.engine.sampled.passes.plain import simulate_passes
from evcon.model.case import Case, Sampling, Storage
from evcon.model.progress import SILENT, Monitor, Progress
from evcon.model.results import Simulation


def begin(seed: int | None, monitor: Monitor) -> int:
    """Returns the seed to use."""
    if is_first_use():
        monitor.report(Progress("compiling", 0, 1))
    return secrets.randbelow(10**9) if seed is None else seed


def sample(system: PowerSystem, sampling: Sampling, monitor: Monitor = SILENT) -> Sampled:
    """Left to itself, it takes the rare method where there are stores and no years were asked for."""
    arrays, seed, reason = arrays_of(system, sampling.storage_order == "given"), begin(sampling.seed, monitor), None
    if sampling.method == "rare" or (
        sampling.method == "auto" and system.stores and not (sampling.years or system.basins)
    ):
        if isinstance(found := simulate_rare(system, arrays, sampling, seed, monitor), Sampled):
            return found
        reason = found
    sampled = simulate_passes(system, arrays, sampling, seed, monitor)
    return sampled._replace(result=replace(sampled.result, not_rare=reason))


def simulate(case: Case, stores: tuple[Storage, ...], sampling: Sampling, monitor: Monitor = SILENT) -> Simulation:
    return sample(PowerSystem(case, stores), sampling, monitor).result
