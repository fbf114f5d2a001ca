"""Life distributions, and the unavailability that ageing brings."""

import math
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class LifeDistribution:
    """Normal (`mean_years`, `sd_years`) or Weibull (`shape`, `scale_years`); the other pair is None.

    If it was fitted, `retirements` is how many the records held. A fit by likelihood has the 95 % `confidence_limits`
    of each parameter; one by least squares has that fit beside it, as `by_likelihood`.
    """

    distribution: Literal["normal", "weibull"]
    mean_years: float | None = None
    sd_years: float | None = None
    shape: float | None = None
    scale_years: float | None = None
    method: str | None = None
    retirements: int | None = None
    confidence_limits: dict[str, tuple[float, float]] | None = field(default=None, hash=False)
    by_likelihood: "LifeDistribution | None" = None


def accumulated_hazard(life: LifeDistribution, age_years: float, later_years: float) -> float:
    """−ln of the chance of lasting `later_years` more. Survival itself would underflow far in the tail."""
    from scipy.special import erfcx, log_ndtr

    if life.mean_years and life.sd_years:
        z, dz = (age_years - life.mean_years) / life.sd_years, later_years / life.sd_years
        if z < 5:
            return float(log_ndtr(-z) - log_ndtr(-z - dz))
        return dz * (z + dz / 2) + math.log(erfcx(z / math.sqrt(2)) / erfcx((z + dz) / math.sqrt(2)))
    shape, scale_years = life.shape or 1.0, life.scale_years or 1.0
    if not later_years:
        return 0.0
    log_total = shape * math.log((age_years + later_years) / scale_years)
    share = -math.expm1(-shape * math.log1p(later_years / age_years)) if age_years else 1.0
    return math.exp(min(log_total, 700.0)) * share


def ageing_unavailability(life: LifeDistribution, age_years: float, horizon_years: float) -> float:
    """The mean share of the horizon that an asset of this age, alive now, spends dead."""
    from scipy.integrate import quad

    def hazard(share: float) -> float:
        return accumulated_hazard(life, age_years, share * horizon_years)

    def share_at(level: float) -> float:
        low, high = 0.0, 1.0
        for _ in range(50):
            low, high = ((low + high) / 2, high) if hazard((low + high) / 2) < level else (low, (low + high) / 2)
        return high

    # Death may come within a sliver of the horizon, which the quadrature must be shown.
    whole = hazard(1.0)
    levels = (
        [level for level in (whole * 1e-12, 1e-6, 1.0, 40.0) if level < whole]
        if whole > 40 or hazard(0.9) < 1e-3 * whole
        else []
    )
    points = sorted({share for level in levels if 0 < (share := share_at(level)) < 1})
    dead = quad(
        lambda share: -math.expm1(-hazard(share)),
        0,
        1,
        points=points or None,
        epsabs=0,
        epsrel=1e-10,
        limit=200,
        full_output=True,
    )
    return min(1.0, max(0.0, float(dead[0])))
