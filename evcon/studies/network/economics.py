"""Whether one design's extra investment pays for itself against another's."""

import math
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Appraisal:
    """Of a design against another. `irr` and `benefit_cost_ratio` are None where there is none."""

    extra_investment: float
    yearly_saving: float
    interest_rate: float
    years: int
    npv: float
    irr: float | None
    benefit_cost_ratio: float | None
    annual_equivalent: float


def present_worth_factor(rate: float, years: int) -> float:
    """What one a year, paid at each year's end, is worth now."""
    return -math.expm1(min(-years * math.log1p(rate), 700.0)) / rate if rate else float(years)


def _internal_rate(payback_years: float, years: int) -> float:
    """The factor falls steadily with the rate, so there is exactly one."""
    from scipy.optimize import brentq

    lowest = max(-1 + 1e-12, 1 / (1 + payback_years) - 1 - 1e-6)
    return float(
        brentq(lambda rate: present_worth_factor(rate, years) - payback_years, lowest, 2 / payback_years, xtol=1e-14)
    )


def appraise(extra_investment: float, yearly_saving: float, rate: float, years: int) -> Appraisal:
    factor = present_worth_factor(rate, years)
    npv = yearly_saving * factor - extra_investment
    payback_years = extra_investment / yearly_saving if yearly_saving else 0.0
    return Appraisal(
        extra_investment=extra_investment,
        yearly_saving=yearly_saving,
        interest_rate=rate,
        years=years,
        npv=npv,
        irr=_internal_rate(payback_years, years) if 1e-12 < payback_years < 1e11 else None,
        benefit_cost_ratio=yearly_saving * factor / extra_investment if extra_investment > 0 else None,
        annual_equivalent=npv / factor,
    )
