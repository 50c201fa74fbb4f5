"""What a refit would do to a value in each of many draws, from refits of a few.

A refit's value is regressed on a summary of its year's deaths (`year_features`). The draws to refit
are those that tell the regression most, and more are added until the 99.5% value is precise.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mortality_udfs.actuarial.closure import choose_closure
from mortality_udfs.arrays import Floats, Ints
from mortality_udfs.forecast.fit import Forecaster
from mortality_udfs.forecast.survival import follow_lives, survival_from
from mortality_udfs.indices.random_streams import CENTRAL, RandomStreams
from mortality_udfs.risk.next_year import Key, Refitter
from mortality_udfs.risk.year_features import shock_features, year_features

ROUNDS = (20, 24, 28, 32, 48, 64, 96, 144, 200)
"""The numbers of refits at which the precision is checked."""
SHOCK_ROUND = 28
"""From here on there are enough refits to fit the `shock_features` too."""

WANTED_ERROR = 0.015
"""The standard error of a standard annuity's value at risk, as a share of it."""
STANDARD_AGES, STANDARD_INTEREST = (65, 80), 0.03

CANDIDATES = 500
"""The most extreme of so many draws lie just beyond the 99.5% value, where the fit must be good."""
LIGHT_SHARE, BODY_WEIGHT = 0.02, 0.1
"""The design aims at this share of the draws, and with this weight at all of them."""
PRIOR_INFORMATION = 0.01
TAIL_SHARE, TAIL_SCORE = 0.013, 2.576
"""The largest 1.3% of normal draws average the 99.5% quantile, which is this many deviations."""


@dataclass(frozen=True)
class Response:
    """One series' R refits, and the P draws of which they are a few."""

    refits: tuple[Forecaster, ...]
    draws: Ints
    """Which draw each refit had, (R,)."""
    features: Floats
    """(F, P)."""
    error: float
    """As WANTED_ERROR."""

    def changes(self, refit_changes: Floats, streams: RandomStreams) -> Floats:
        """Values' changes in every draw, (N, P), from those in the refits, (N, R).

        What the features leave unexplained is added as normal noise, so no variance is lost.
        """
        coefficients, residuals, _ = _regress(self.features[:, self.draws], refit_changes)
        noise = streams.normal(1, len(self.draws))[0]
        return np.asarray(
            coefficients.astype(np.float32) @ self.features + residuals.astype(np.float32) @ noise
        )


def fit_responses(refitter: Refitter, rounds: Sequence[int] = ROUNDS) -> dict[Key, Response]:
    """For each series of a batch. Raises FitError if a refit fails."""
    refitter, years = refitter.warm_started(), refitter.next_years
    features = {key: year_features(key, years) for key in years}
    today = {key: _standard_annuities(y.forecaster, y.years.stop) for key, y in years.items()}
    chosen = _most_informative(list(features.values()), [y.deaths.sum(0) for y in years.values()])
    draws: list[int] = []
    refits: dict[Key, list[Forecaster]] = {key: [] for key in years}
    changes: dict[Key, list[Floats]] = {key: [] for key in years}
    for count in rounds:
        while len(draws) < count:
            draws.append(next(chosen))
            for key, refit in refitter.on_draw(draws[-1]).items():
                refits[key].append(refit)
                changes[key].append(_standard_annuities(refit, years[key].years.stop) - today[key])
        if count == SHOCK_ROUND:
            features = {
                key: np.vstack([features[key], shock_features(key, years)]) for key in years
            }
        errors = {key: _error(features[key], draws, np.transpose(changes[key])) for key in years}
        if max(errors.values()) <= WANTED_ERROR:
            break
    return {
        key: Response(tuple(refits[key]), np.array(draws), features[key], errors[key])
        for key in years
    }


def _most_informative(features: Sequence[Floats], deaths: Sequence[Floats]) -> Iterator[int]:
    """Draws, each of which most lowers the regressions' variance: a sequential I-optimal design.

    The variance counts mostly in the draws with fewest `deaths`, (P,), where the loss lies.
    """
    draws = features[0].shape[1]
    # Evenly spaced, since an ensemble's members draw consecutive runs of the paths.
    candidates = np.unique(np.arange(CANDIDATES) * draws // CANDIDATES)
    points = [each[:, candidates].astype(float) for each in features]
    moments = [
        _moments(each[:, total <= np.quantile(total, LIGHT_SHARE)]) + BODY_WEIGHT * _moments(each)
        for each, total in zip(features, deaths, strict=True)
    ]
    information = [PRIOR_INFORMATION * np.eye(len(x)) for x in points]
    is_free = np.ones(len(candidates), bool)
    while is_free.any():
        gain = np.zeros(len(candidates))
        for x, known, moment in zip(points, information, moments, strict=True):
            solved = np.linalg.solve(known, x)
            gain += (solved * (moment @ solved)).sum(axis=0) / (1 + (x * solved).sum(axis=0))
        best = int(np.argmax(np.where(is_free, gain, -1)))
        is_free[best] = False
        for x, known in zip(points, information, strict=True):
            known += np.outer(x[:, best], x[:, best])
        yield int(candidates[best])


def _moments(features: Floats) -> Floats:
    return np.asarray(features @ features.T / features.shape[1], float)


def _regress(features: Floats, values: Floats) -> tuple[Floats, Floats, int]:
    """Least squares of values (N, R) on features (F, R).

    Returns the coefficients (N, F), residuals (N, R) whose squares sum to the unbiased variance, and
    their degrees of freedom.
    """
    x = features.astype(float)
    solution, _, rank, _ = np.linalg.lstsq(x.T, values.T, rcond=1e-5)
    freedom = x.shape[1] - int(rank)
    return solution.T, (values - solution.T @ x) / np.sqrt(freedom), freedom


def _error(features: Floats, draws: Sequence[int], changes: Floats) -> float:
    """The largest relative standard error of the values at risk of `changes`, (N, R).

    It has two parts: that of the regression in the upper tail, and that of the residual variance.
    """
    x = features[:, draws].astype(float)
    coefficients, residuals, freedom = _regress(x, changes)
    inverse, errors = np.linalg.pinv(x @ x.T, rcond=1e-10, hermitian=True), [0.0]
    for fitted, unexplained in zip(
        coefficients @ features, (residuals**2).sum(axis=1), strict=True
    ):
        if variance := fitted.var() + unexplained:
            share = unexplained / variance
            tail = features[:, fitted >= np.quantile(fitted, 1 - TAIL_SHARE)].mean(axis=1)
            of_regression = share * (tail @ inverse @ tail) / TAIL_SCORE**2
            errors.append(float(np.sqrt(of_regression + share**2 / (2 * freedom))))
    return max(errors)


def _standard_annuities(forecaster: Forecaster, year: int) -> Floats:
    """Yearly annuities at STANDARD_AGES from `year`, by which the precision is judged."""
    closure = choose_closure(forecaster.surface)
    ages = np.maximum(STANDARD_AGES, closure.first_age)
    lives = follow_lives(forecaster, closure, ages, year, CENTRAL)
    survival = survival_from(lives.yearly["cohort"])[..., 0]
    return np.asarray((1 + STANDARD_INTEREST) ** -np.arange(len(survival)) @ survival)
