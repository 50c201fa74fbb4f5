"""Quoted rates -> a spot rate and a discount factor for every month."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mortality_udfs.arrays import Floats

LAST_TERM = 150
TERMS = np.arange(12 * LAST_TERM + 1) / 12
QUOTE_TOLERANCE = 0.00005
"""Half a basis point: the rounding of a rate quoted in percent to two places."""


@dataclass(frozen=True)
class Curve:
    name: str
    spot_rates: tuple[float, ...]
    """Effective yearly rates, one for each of TERMS."""
    last_quoted_term: float | None = None
    """None for a flat curve."""
    date: datetime.date | None = None
    """The day of the quotes, if it is known."""

    def discount_factors(self, rate_shift: float = 0.0) -> Floats:
        return np.asarray((1 + rate_shift + np.array(self.spot_rates)) ** -TERMS)


def flat_curve(name: str, rate: float) -> Curve:
    return Curve(name, (rate,) * len(TERMS))


def par_curve(
    name: str, par_yield: Callable[[Floats], Floats], last_term: float, coupons_per_year: int
) -> Curve:
    """Bootstrapped so that a bond maturing on any coupon date, paying its par yield, is worth 1.

    Raises ValueError for yields that no positive discount factors can give.
    """
    dates = np.arange(1, np.ceil(last_term * coupons_per_year - 1e-9) + 1) / coupons_per_year
    factors: list[float] = []
    for coupon in par_yield(dates) / coupons_per_year:
        factors.append((1 - coupon * sum(factors)) / (1 + coupon))
    if min(factors) <= 0:
        raise ValueError("these par yields imply a discount factor of zero or less")
    # Forward rates are constant between coupon dates; before the first, a bond is one payment.
    within = TERMS.clip(dates[0], dates[-1])
    spot_rates = np.expm1(np.interp(within, dates, -np.log(factors)) / within)
    short = dates[0] > TERMS
    spot_rates[short] = effective_rate(par_yield(TERMS[short]), coupons_per_year)
    return Curve(name, tuple(spot_rates.tolist()), last_term)


def effective_rate(nominal: Floats, coupons_per_year: int) -> Floats:
    return np.asarray(np.expm1(coupons_per_year * np.log1p(nominal / coupons_per_year)))


def linear_quotes(terms: Floats, rates: Floats) -> Callable[[Floats], Floats]:
    """Straight lines between the quotes, and flat beyond them."""
    return lambda at: np.asarray(np.interp(at, terms, rates))


def stepped_quotes(terms: Floats, rates: Floats) -> Callable[[Floats], Floats]:
    """Each rate from its term up to the next, and the first before that."""
    starts = terms[1:] - 0.001  # a month written as 0.0834 starts at 1/12
    return lambda at: rates[np.searchsorted(starts, at)]


def smooth_quotes(terms: Floats, rates: Floats) -> Callable[[Floats], Floats]:
    """The smoothest cubic spline within QUOTE_TOLERANCE of each quote, and flat beyond them.

    It runs over log(1 + term): on the plain axis a kink between two bills would swing the curve
    across the decades between two bonds.
    """
    from scipy.interpolate import CubicSpline, make_smoothing_spline

    axis = np.log1p(terms)
    spline = CubicSpline(axis, rates, bc_type="natural")
    if len(terms) >= 5:  # SciPy's smoother needs five points; fewer are simply interpolated.
        low, high = -14.0, 2.0
        for _ in range(20):
            middle = (low + high) / 2
            smoother = make_smoothing_spline(axis, rates, lam=10**middle)
            if np.abs(smoother(axis) - rates).max() <= QUOTE_TOLERANCE:
                low, spline = middle, smoother
            else:
                high = middle
    return lambda at: np.asarray(spline(np.log1p(at.clip(terms[0], terms[-1]))))


INTERPOLATIONS = {"spline": smooth_quotes, "linear": linear_quotes, "step": stepped_quotes}
