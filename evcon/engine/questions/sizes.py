"""How far a question must look, in MW and in draws, and what it says if the draws were too few."""

import math

import numpy as np

from evcon.engine.model.system import PowerSystem
from evcon.engine.model.variants import Risk, Variants
from evcon.engine.questions.search import enough_draws, estimate
from evcon.locale import Doubt
from evcon.model.case import Drawing
from evcon.model.errors import EvconError
from evcon.model.report import rough

_FEWEST_FOR_A_LOOK = 5


def reach_mw(system: PowerSystem) -> float:
    """More than any load or firm capacity that could matter."""
    return system.boundless_mw + 2 * system.peak_mw


def first_look(variants: Variants, system: PowerSystem) -> tuple[float, float]:
    """Roughly, the hours short and the MW that are then lacking. A credit cannot be had of a system with no risk."""
    risk = variants.risk(system, enough_draws(variants, system, _FEWEST_FOR_A_LOOK, variants.most_count))
    if not (hours := float(np.mean(risk.hours))) > 0:
        raise EvconError("errors.credit_no_risk" if variants.is_exact else "errors.credit_not_sampled")
    return hours, max(float(np.mean(risk.mwh)) / hours, 1e-6 * system.peak_mw, 1e-6)


def precise_count(variants: Variants, system: PowerSystem, precision: float) -> int:
    """The draws that give a system's EENS to this precision, if the limit allows."""
    most = variants.most_count
    count = max(variants.least_count, enough_draws(variants, system, variants.fewest_short, most))
    while count < most:
        mwh, error = estimate(variants, variants.risk(system, count).mwh)
        if not error > precision * mwh:
            break
        count = min(most, math.ceil(1.1 * count * (error / (precision * mwh)) ** 2))
    return count


def sampling_doubts(variants: Variants, risk: Risk, missed_by: float, drawing: Drawing) -> list[Doubt]:
    """A precision that was not asked for may be missed by more, without a word."""
    if variants.is_exact:
        return []
    if risk.short_count < variants.fewest_short:
        return [Doubt("questions.warning.few_short", count=risk.short_count)]
    if missed_by > (1.3 if drawing.precision_percent else 4):
        return [Doubt("questions.warning.not_precise", percent=rough(100 * drawing.precision))]
    return []
