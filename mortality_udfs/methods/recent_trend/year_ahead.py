"""The recent trend's errors one year ahead, as the series' own past shows them.

The paths' errors are sized for decades, over which a slowly bending trend looks like large lasting
changes. One year of them is too wide, and too much of it is common to young and old.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mortality_udfs.arrays import Floats
from mortality_udfs.forecast.fit import Fit, Forecaster, member_fits
from mortality_udfs.indices.linear_response import linear_response
from mortality_udfs.indices.random_streams import CENTRAL, RandomStreams
from mortality_udfs.methods.recent_trend.ages import PIVOTS
from mortality_udfs.methods.recent_trend.counts import cells_of, precision, relative_excess
from mortality_udfs.methods.recent_trend.fading_trend import FadingTrend
from mortality_udfs.methods.recent_trend.history import innovation_covariance, transitory_sds
from mortality_udfs.methods.recent_trend.parameters import PARAMETERS

RECORD_YEARS = 40
LEARNING_RATE = 1 - 0.5 ** (1 / PARAMETERS.recent_half_life)
"""The last year's weight. An error's weight fades as that of a change in the recent trend does."""
DEGREES_OF_FREEDOM = 2 / LEARNING_RATE - 1
"""The number of equally weighted years that would give a variance as precisely."""
EM_ROUNDS = 50


def recent_trend_of(forecaster: Forecaster) -> Fit | None:
    """The fit or the first member that is a recent trend."""
    fits = member_fits(forecaster)
    return next((fit for fit in fits if isinstance(fit.factors[0].model, FadingTrend)), None)


def year_ahead_errors(fit: Fit, streams: RandomStreams) -> Floats:
    """Draws of next year's log rates less their forecast, (X, paths), for a fit to single years.

    A draw sums the past errors with a normal weight for each calendar year. The sexes share the
    weights, so ages and sexes are as correlated as they have been. The sum is Student's t, since
    its variance is estimated.
    """
    trend, *passing = fit.factors
    model = trend.model
    assert isinstance(model, FadingTrend)
    past, unknown, unsettled = _measured(fit, model)
    shared, own = (streams.stream(*names, "errors") for names in (trend.stream, fit.surface.key))
    correlation = model.errors.sex_correlation

    def normal(name: str, covariance: Floats) -> Floats:
        both, alone = (each.stream(name).normal(1, len(PIVOTS))[0] for each in (shared, own))
        draws = correlation**0.5 * both + (1 - correlation) ** 0.5 * alone
        return np.asarray(_root(covariance) @ draws[np.isin(PIVOTS, model.ages)])

    ordinary = past.T @ shared.normal(1, RECORD_YEARS)[0] + normal("unknown", unknown)
    variances = shared.stream("size").generator().chisquare(DEGREES_OF_FREEDOM, streams.paths)
    ordinary /= np.sqrt(variances / DEGREES_OF_FREEDOM)
    errors = trend.loadings.T @ (ordinary + normal("unsettled", unsettled))
    for factor in passing:
        drawn = factor.model.simulate(1, streams.stream(*factor.stream))
        errors += factor.loadings.T @ (drawn - factor.model.simulate(1, CENTRAL))[0]
    return np.asarray(errors)


def _measured(fit: Fit, model: FadingTrend) -> tuple[Floats, Floats, Floats]:
    """The record's errors times the roots of their weights, (RECORD_YEARS, J), and two covariances.

    The EM algorithm parts the errors from Poisson noise. An error is its posterior mean, and the
    first covariance is the mean posterior one. The paths' covariance stands in for a year that is
    missing, discounted, a shock or the first after a gap. The second covariance is what a shock or
    a gap at the end of the data adds to the paths, by leaving the jump-off less certain.
    """
    surface = fit.surface
    rows, information, scores, level_covariances = map(
        np.array, zip(*_filter(fit, model), strict=True)
    )
    settled = replace(model.errors, start=_root(level_covariances[-1]))
    of_paths = _covariance(replace(model, gap=0, errors=settled))

    given, years_back = surface.year_weights, len(surface.years) - 1 - rows
    shock_years = [note.year for note in fit.notes if note.code == "shock_year" and note.year]
    is_ordinary = (given[rows] == given.max()) & ~np.isin(surface.years[rows], shock_years)
    used = is_ordinary & (given[rows - 1] > 0) & (years_back < RECORD_YEARS)
    information, scores, years_back = information[used], scores[used], years_back[used]
    weights = LEARNING_RATE * (1 - LEARNING_RATE) ** years_back

    past, covariance = np.zeros((RECORD_YEARS, len(of_paths))), of_paths
    for _ in range(EM_ROUNDS):
        posteriors = np.linalg.inv(np.linalg.inv(covariance) + information)
        past[years_back] = np.sqrt(weights)[:, None] * np.matvec(posteriors, scores)
        unknown = np.tensordot(weights, posteriors, 1) + (1 - weights.sum()) * of_paths
        covariance = past.T @ past + unknown
    return past, unknown, _covariance(model) - of_paths


def _filter(fit: Fit, model: FadingTrend) -> Iterator[tuple[int, Floats, Floats, Floats]]:
    """The smoother's model as a Kalman filter, made linear about the fit.

    For each row with weight after the first: its number, the information (J, J) and score (J,) of
    its distance from the forecast of a year before, and the covariance of the filtered level.
    """
    surface, trend, cells = fit.surface, fit.factors[0], cells_of(fit.surface)
    used, loadings = np.isin(PIVOTS, model.ages), trend.loadings
    lasting, winter = innovation_covariance()[np.ix_(used, used)], transitory_sds()[used]
    log_rates, rows = fit.fitted(), np.flatnonzero(surface.year_weights).tolist()
    level, covariance = trend.scores[rows[0]], lasting
    slope = (trend.scores[rows[-1]] - level) / (rows[-1] - rows[0])
    for row, years in zip(rows[1:], np.diff(rows), strict=True):
        level, covariance = level + years * slope, covariance + years * lasting
        expected = cells.exposure[row] * np.exp(log_rates[row])
        weighted = loadings * precision(expected)
        information = weighted @ loadings.T
        score = weighted @ relative_excess(cells.deaths[row], expected)
        score += information @ (trend.scores[row] - level)
        # A shock's passing excess counts as an error, but moves no level.
        excess = log_rates[row] - fit.level - trend.scores[row] @ loadings
        system = np.eye(len(level)) + information @ (covariance + np.outer(winter, winter))
        change = covariance @ np.linalg.solve(system, score)
        covariance = covariance - covariance @ np.linalg.solve(system, information) @ covariance
        level, slope = level + change, slope + LEARNING_RATE * change / years
        yield row, information, score + weighted @ excess, covariance


def _covariance(model: FadingTrend) -> Floats:
    """Of the paths in their first year, (J, J)."""
    root = linear_response(model, 1).responses[0]
    return np.asarray(root @ root.T)


def _root(covariance: Floats) -> Floats:
    """The symmetric root, without any negative part."""
    variances, directions = np.linalg.eigh(covariance)
    return np.asarray(directions * np.sqrt(variances.clip(0)) @ directions.T)
