"""The year after the data's last: drawn about a model's forecast, and fitted with the years before."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from mortality_udfs.actuarial.closure import LOG_RATES, choose_closure
from mortality_udfs.arrays import Floats
from mortality_udfs.data.series import COLUMNS, Series
from mortality_udfs.data.surface import Surface
from mortality_udfs.errors import FitError, NotApplicable
from mortality_udfs.fitting.batching import Batch
from mortality_udfs.fitting.plan import Model
from mortality_udfs.forecast.fit import EnsembleFit, Fit, Forecaster
from mortality_udfs.forecast.paths import central_log_rates, simulated_log_rates
from mortality_udfs.indices.random_streams import RandomStreams
from mortality_udfs.methods import method
from mortality_udfs.methods.recent_trend.shocks import with_trend_weights
from mortality_udfs.methods.recent_trend.year_ahead import recent_trend_of, year_ahead_errors
from mortality_udfs.settings import ModelOptions
from mortality_udfs.settings.screening import weights_of

DRAWS = 20_000
"""With so many, chance moves a 99.5% quantile by about 1% of its distance from the mean."""

MINOR_WEIGHT = 0.15
"""A member with no more of an ensemble's weight may be refitted from a warm start."""

Key = tuple[str, str]


def next_year_streams(seed: int, model: str, draws: int = DRAWS) -> RandomStreams:
    """Plain paths, since those of the prices are stratified for whole lifetimes."""
    return RandomStreams(draws, seed, (model, "next year"), stratify=False)


@dataclass(frozen=True)
class NextYear:
    """One series' next year, in P draws. Series that share a factor move together, draw by draw.

    Raises NotApplicable if the data do not say how noisy one year is, or give no life table.
    """

    forecaster: Forecaster
    streams: RandomStreams

    def __post_init__(self) -> None:
        surface = self.forecaster.surface
        if surface.exposure is None:
            raise NotApplicable(
                "A year's deaths cannot be drawn from rates alone. Give deaths and exposures."
            )
        if surface.step > 1:
            raise NotApplicable(
                f"The data come in periods of {surface.step} years, to which one year cannot be "
                "added. Give single years."
            )
        choose_closure(surface)

    @property
    def years(self) -> range:
        last = self.forecaster.surface.last_year
        return range(last + 1, last + 2)

    @cached_property
    def exposure(self) -> Floats:
        """The last that is known at each fitted age, (X,)."""
        exposure = self.forecaster.surface.exposure
        assert exposure is not None
        rows_back = np.isfinite(exposure[::-1]).argmax(axis=0)
        return np.asarray(np.nan_to_num(exposure[-1 - rows_back, np.arange(exposure.shape[1])]))

    @cached_property
    def expected_deaths(self) -> Floats:
        """On the central forecast, (X,)."""
        return np.asarray(self.exposure * np.exp(self._central))

    @cached_property
    def deaths(self) -> Floats:
        """(X, P). Data in amounts get Poisson counts of the amount that one death stands for."""
        surface = self.forecaster.surface
        means = self.expected_deaths[:, None] * np.exp(self._errors)
        random = self.streams.stream(*surface.key, "deaths").generator()
        return np.asarray(surface.dispersion * random.poisson(means / surface.dispersion))

    @cached_property
    def departures(self) -> Floats:
        """log(drawn m / central m), (single ages of the life table, P)."""
        jacobian = choose_closure(self.forecaster.surface).jacobian(self._central)
        return np.asarray(jacobian.astype(np.float32) @ self._errors)

    @cached_property
    def _central(self) -> Floats:
        return np.asarray(central_log_rates(self.forecaster, self.years)[0].clip(*LOG_RATES))

    @cached_property
    def _errors(self) -> Floats:
        """The drawn log rates less the central ones, (X, P).

        Other methods estimate their paths' errors from yearly changes, so those serve as they are.
        """
        central = self._central[:, None]
        if (trend := recent_trend_of(self.forecaster)) is not None:
            drawn = central + year_ahead_errors(trend, self.streams)
        else:
            [(_, [drawn])] = simulated_log_rates(self.forecaster, self.years, self.streams)
        return np.asarray(drawn.clip(*LOG_RATES) - central, np.float32)


@dataclass(frozen=True)
class Refitter:
    """Fits a batch again with a further year. What the model borrows stays as it is today."""

    model: Model
    batch: Batch
    borrowed: dict[str, Any]
    next_years: Mapping[Key, NextYear]

    def warm_started(self) -> "Refitter":
        """One in which an ensemble's minor members start from today's fits.

        They keep their ratios' ARMA coefficients, whose search is half of a refit and moves little.
        """
        starts: dict[str, dict[Key, Fit]] = {}
        for key, year in self.next_years.items():
            if isinstance(ensemble := year.forecaster, EnsembleFit) and ensemble.weights:
                for name, fit, weight in zip(
                    ensemble.names, ensemble.members, ensemble.weights, strict=True
                ):
                    if (
                        weight <= MINOR_WEIGHT
                        and method(self.model.parts[name].method).borrow is None
                    ):
                        starts.setdefault(name, {})[key] = fit
        return replace(self, borrowed=self.borrowed | starts)

    def on_draw(self, draw: int) -> dict[Key, Forecaster]:
        return self.on_counts(
            {key: (year.deaths[:, draw], year.exposure) for key, year in self.next_years.items()}
        )

    def on_counts(self, counts: Mapping[Key, tuple[Floats, Floats]]) -> dict[Key, Forecaster]:
        """From each series' deaths and exposure at its fitted ages. Raises FitError if any fails."""
        surfaces = {key: year.forecaster.surface for key, year in self.next_years.items()}
        series = tuple(
            _extended(one, surfaces[one.key], *counts[one.key]) if one.key in surfaces else one
            for one in self.batch.series
        )
        refits = {}
        for outcome in self._next_model.fit(replace(self.batch, series=series), self.borrowed):
            key, refit = outcome.series.key, outcome.forecaster
            if key not in surfaces:
                continue
            if refit is None:
                raise FitError(f"The fit with a further year fails. {outcome.reason}")
            same_ages = np.array_equal(refit.surface.ages, surfaces[key].ages)
            if not same_ages or refit.surface.last_year != surfaces[key].last_year + 1:
                raise FitError(
                    "With a further year the model fits other ages, or does not reach that year. "
                    "Set its min_age, max_age and last_year to what every series has."
                )
            refits[key] = with_trend_weights(refit) if isinstance(refit, Fit) else refit
        return refits

    @cached_property
    def _next_model(self) -> Model:
        """The new year counts in full, whatever weight the settings have for it."""
        settings = self.model.settings
        last = max(year.forecaster.surface.last_year for year in self.next_years.values())
        weights = {
            name: {y: w for y, w in weights_of(name, settings.year_weights).items() if y <= last}
            for name in {one.population for one in self.batch.series}
        }
        models = {name: _a_year_on(options) for name, options in settings.models.items()}
        settings = settings.model_copy(update={"year_weights": weights, "models": models})
        return Model(self.model.name, _a_year_on(self.model.options), settings)


def _a_year_on(options: ModelOptions) -> ModelOptions:
    changes = {}
    if options.last_year is not None:
        changes["last_year"] = options.last_year + 1
    if options.bootstrap:
        changes["bootstrap"] = 0  # Only a refit's central forecast is read.
    return options.model_copy(update=changes)


def _extended(series: Series, surface: Surface, deaths: Floats, exposure: Floats) -> Series:
    """The series up to the surface's last year, and then one year at the surface's ages."""
    known, seen = series.where(series.end_year <= surface.last_year), exposure > 0
    added = {
        "year": np.full(seen.sum(), surface.last_year + 1),
        "period_years": np.ones(seen.sum(), np.int64),
        "age": surface.ages[seen],
        "width": surface.widths[seen],
        "deaths": deaths[seen],
        "exposure": exposure[seen],
        "rate": deaths[seen] / exposure[seen],
    }
    cells: dict[str, Any] = {name: np.append(getattr(known, name), added[name]) for name in COLUMNS}
    return replace(known, **cells)
