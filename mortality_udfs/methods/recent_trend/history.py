"""The underlying rates of the past: a Poisson fit that is smooth over both age and time.

log m(x,t) = profile(x) + levels(t) at the pivots + transitory(t) + a shock's passing excess. The
levels are a random walk with drift, and the transitory term, such as a hard winter, lasts one year.
The fewer the deaths, the more the fit leans on neighbouring ages and years, so one set of constants
serves a nation and a pension scheme.
"""

from dataclasses import dataclass, replace

import numpy as np

from mortality_udfs.arrays import Floats
from mortality_udfs.data.surface import Surface
from mortality_udfs.errors import FitError, NotApplicable
from mortality_udfs.methods.recent_trend.ages import (
    PIVOTS,
    central_ages,
    decay,
    matern_correlation,
    pivot_loadings,
    shrink,
)
from mortality_udfs.methods.recent_trend.counts import Cells, precision, relative_excess
from mortality_udfs.methods.recent_trend.long_run import long_run_shape
from mortality_udfs.methods.recent_trend.parameters import PARAMETERS
from mortality_udfs.methods.recent_trend.shocks import Shocks
from mortality_udfs.methods.recent_trend.smoother import StateSpace, smooth

TOLERANCE = 1e-3
"""A fit has converged when a round moves no log rate by this much."""
MAX_ROUNDS = 200


@dataclass(frozen=True)
class History:
    """One series' smoothed past."""

    profile: Floats
    """(X,): the log rates in the `anchor` row."""
    levels: Floats
    """(T, pivots), 0 in the `anchor` row."""
    transitory: Floats
    """(T,): the passing change of an ordinary year, at the ages where it is greatest."""
    first: int
    anchor: int
    """The first and last rows with weight."""
    drift: Floats
    """(pivots,): the mean change a year."""
    level_covariance: Floats
    drift_covariance: Floats
    """Both (pivots, pivots): what the data leave unknown of the anchor's levels and the drift."""
    lasting: Floats | None = None
    """(T, pivots): the part of the levels' change that shocks have left behind them."""

    @property
    def indices(self) -> Floats:
        """(T, pivots): the levels with the transitory changes."""
        return self.levels + np.outer(self.transitory, _transitory_shape())

    @property
    def trend_levels(self) -> Floats:
        """The levels from `first` to `anchor` without the steps of shocks, which are no trend."""
        levels = self.levels if self.lasting is None else self.levels - self.lasting
        return levels[self.first : self.anchor + 1]

    def log_rates(self, loadings: Floats) -> Floats:
        """(T, X), without the passing excess of shocks."""
        return np.asarray(self.profile + self.indices @ loadings)


def fit_history(
    surface: Surface, cells: Cells, weights: Floats, shocks: Shocks | None = None
) -> History:
    """The smoothed past of one series.

    A year of weight w keeps the share w of its distance from the years of full weight.
    """
    if np.count_nonzero(weights) < 3:
        raise NotApplicable("A trend needs at least 3 years of data with weight.")
    shocks = shocks or Shocks.none(len(weights))
    weights = weights / weights.max()
    full = weights == 1
    if full.sum() < 3 or not weights[~full].any():
        return _fit(surface, cells, weights, shocks)
    # Down-weighting alone would do nothing to a nation's year, whose deaths are so many.
    of_full_years = _fit(surface, cells, full.astype(float), shocks)
    expected = cells.exposure * np.exp(of_full_years.log_rates(pivot_loadings(surface)))
    blend = expected + weights[:, None] * (cells.deaths - expected)
    return _fit(surface, Cells(blend, cells.exposure), (weights > 0).astype(float), shocks)


def innovation_sds() -> Floats:
    """The standard deviation of a year's lasting change at each pivot."""
    return np.asarray(np.interp(PIVOTS, PARAMETERS.innovation_ages, PARAMETERS.innovation_sds))


def innovation_covariance() -> Floats:
    """Of a year's lasting changes, (pivots, pivots)."""
    correlation = matern_correlation(PIVOTS, PARAMETERS.innovation_length_scale)
    return correlation * np.outer(innovation_sds(), innovation_sds())


def transitory_sds() -> Floats:
    """The standard deviation of an ordinary year's passing change at each pivot."""
    return np.asarray(np.interp(PIVOTS, PARAMETERS.transitory_ages, PARAMETERS.transitory_sds))


def departure(
    surface: Surface, deaths: Floats, expected: Floats, prior_sd: float = PARAMETERS.excess_sd
) -> Floats:
    """How far one year's log rates lay from the expected ones, (pivots,), from counts (X,)."""
    loadings, covariance = pivot_loadings(surface), prior_sd**2 * _half_common_correlation()
    found = np.zeros(len(PIVOTS))
    for _ in range(MAX_ROUNDS):
        mean = expected * np.exp(found @ loadings)
        weighted = loadings * precision(mean)
        system = np.eye(len(PIVOTS)) + covariance @ weighted @ loadings.T
        move = np.linalg.solve(
            system, covariance @ weighted @ relative_excess(deaths, mean) - found
        )
        found += move.clip(-1, 1)
        if np.abs(move).max() < TOLERANCE:
            return found
    raise _unconverged(float(np.abs(move).max()))


def _fit(surface: Surface, cells: Cells, weights: Floats, shocks: Shocks) -> History:
    """Fisher scoring, in turn for the levels and for the profile."""
    rows = np.flatnonzero(weights)
    first, anchor, step = int(rows[0]), int(rows[-1]), surface.step
    deaths, exposure = (part * (weights > 0)[:, None] for part in (cells.deaths, cells.exposure))
    if not deaths.any():
        raise FitError("There are no deaths in the years and ages fitted.")
    model, ages = _state_space(surface, shocks, anchor), central_ages(surface)
    standard, covariance = _standard_profile(ages), _profile_covariance(ages)
    lag = step * np.abs(anchor - np.arange(len(weights), dtype=float))
    recency = weights * decay(lag, PARAMETERS.profile_half_life)
    # The start is the recent crude rates, with half a death at the standard rate.
    profile = np.log((recency @ deaths + 0.5) / (recency @ exposure + 0.5 / np.exp(standard)))
    profile = standard + shrink(covariance, recency @ deaths + 0.5, profile - standard)
    change = np.zeros(deaths.shape)
    for done in range(MAX_ROUNDS):
        before = profile + change
        expected = exposure * np.exp(before)
        excess = relative_excess(deaths, expected)
        if done == 0:  # Early years can lie far above the profile, where a linear step overshoots.
            excess = np.log((deaths + 1) / (expected + 1))
            expected = (deaths + expected) / 2
        # The standard profile is the prior mean, which holds the ages that saw no deaths.
        anchor_mean = np.interp(PIVOTS, ages, standard - profile)
        observed = change + excess, weights[:, None] * precision(expected), anchor_mean
        found = smooth(model, *observed)
        profile = profile + found.levels[anchor] @ model.loadings
        levels = found.levels - found.levels[anchor]
        change = (levels + found.transitory + found.passing) @ model.loadings

        mass = recency @ (exposure * np.exp(profile + change))
        target = profile - standard + relative_excess(recency @ deaths, mass)
        profile = profile + (standard + shrink(covariance, mass, target) - profile).clip(-1, 1)
        moved = float(np.abs(profile + change - before)[first : anchor + 1].max())
        if done and moved < TOLERANCE:
            break
    else:
        raise _unconverged(moved)
    # A lasting step lies between 0 and the excess, so its wide normal prior would overstate the
    # error. The bands allow instead for ordinary innovations in every year of the shock.
    errors = found
    if shocks.lasting_sd.any():
        without_steps = replace(shocks, lasting_sd=np.zeros(len(weights)))
        errors = smooth(_state_space(surface, without_steps, anchor), *observed)
    return History(
        profile=profile,
        levels=levels,
        transitory=found.transitory.sum(axis=1) / _transitory_shape().sum(),
        first=first,
        anchor=anchor,
        drift=found.drift / step,
        level_covariance=errors.anchor_covariance,
        drift_covariance=errors.drift_covariance / step**2,
        lasting=found.lasting,
    )


def _transitory_shape() -> Floats:
    return transitory_sds() / max(PARAMETERS.transitory_sds)


def _unconverged(moved: float) -> FitError:
    return FitError(
        f"The recent trend did not converge: after {MAX_ROUNDS} rounds a log rate still moved by "
        f"{moved:.2g}. Check the data for wild values, or fit other years or ages."
    )


def _state_space(surface: Surface, shocks: Shocks, anchor: int) -> StateSpace:
    step, shared = surface.step, _half_common_correlation()
    innovation = step * innovation_covariance()
    lasting = shocks.lasting_sd[1:, None, None] ** 2 * shared
    return StateSpace(
        loadings=pivot_loadings(surface),
        transitory_sds=transitory_sds() / step**0.5,
        passing_covariance=shocks.passing_sd[:, None, None] ** 2 * shared,
        lasting_covariance=lasting,
        step_precision=np.linalg.inv(innovation + lasting),
        drift_mean=-step * PARAMETERS.usual_improvement * long_run_shape(),
        drift_precision=np.linalg.inv((step * PARAMETERS.drift_sd) ** 2 * shared),
        anchor=anchor,
        anchor_precision=np.linalg.inv(_profile_covariance(PIVOTS)),
    )


def _half_common_correlation() -> Floats:
    """Between the pivots, for a term that has half of its variance in common at all ages."""
    return (1 + matern_correlation(PIVOTS, PARAMETERS.innovation_length_scale)) / 2


def _standard_profile(ages: Floats) -> Floats:
    """The bends of every human life table: childhood, the rise at puberty, and ageing."""
    childhood = np.where(ages == 0, 0.008, 0.0007 / np.maximum(ages, 1))
    adulthood = 0.0004 / (1 + np.exp((16 - ages) / 1.5))
    return np.asarray(np.log(childhood + adulthood + 1 / (1 + np.exp(11 - 0.105 * ages))))


def _profile_covariance(ages: Floats) -> Floats:
    """The prior covariance of a profile about the standard. The young allow sharper bends."""
    stretched = ages + 40 * -np.expm1(-ages / 15)
    shape = PARAMETERS.profile_shape_sd**2 * matern_correlation(
        stretched, PARAMETERS.profile_length_scale
    )
    infants = np.diag(np.where(ages == 0, PARAMETERS.profile_infant_sd**2, 0))
    return np.asarray(PARAMETERS.profile_level_sd**2 + shape + infants)
