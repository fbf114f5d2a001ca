"""Choosing a method, and running it."""

import secrets
from dataclasses import replace

from evcon.engine.bus import Bus
from evcon.engine.sequential.compiled import is_first_use
from evcon.engine.sequential.estimates import Sampled
from evcon.engine.sequential.plain import simulate_passes
from evcon.engine.sequential.shares import simulate_rare
from evcon.engine.sequential.system import system_of
from evcon.model.case import Case, Sampling, Storage
from evcon.model.progress import SILENT, Monitor, Progress
from evcon.model.results import Simulation


def begin(seed: int | None, monitor: Monitor) -> int:
    """Returns the seed to use."""
    if is_first_use():
        monitor.report(Progress("compiling", 0, 1))
    return secrets.randbelow(10**9) if seed is None else seed


def sample(bus: Bus, sampling: Sampling, monitor: Monitor = SILENT) -> Sampled:
    """Left to itself, it takes the rare method where there are stores and no years were asked for."""
    system, seed, reason = system_of(bus, sampling.storage_order == "given"), begin(sampling.seed, monitor), None
    if sampling.method == "rare" or (sampling.method == "auto" and bus.stores and not (sampling.years or bus.basins)):
        if isinstance(found := simulate_rare(bus, system, sampling, seed, monitor), Sampled):
            return found
        reason = found
    sampled = simulate_passes(bus, system, sampling, seed, monitor)
    return sampled._replace(result=replace(sampled.result, not_rare=reason))


def simulate(case: Case, stores: tuple[Storage, ...], sampling: Sampling, monitor: Monitor = SILENT) -> Simulation:
    return sample(Bus(case, stores), sampling, monitor).result
