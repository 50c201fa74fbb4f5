"""The `fit_<family>` models: one row for each model and series."""

import json
from collections.abc import Iterator
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np
import pyarrow as pa

from mortality_udfs.actuarial.closure import choose_closure
from mortality_udfs.data.exposures import effective_counts
from mortality_udfs.data.series import Series
from mortality_udfs.errors import NotApplicable
from mortality_udfs.fitting import plan
from mortality_udfs.fitting.batching import FEWEST_YEARS, Batch, Outcome
from mortality_udfs.fitting.residual_tests import residual_p_values
from mortality_udfs.forecast.fit import Fit, Forecaster
from mortality_udfs.methods import method
from mortality_udfs.methods.recent_trend.drivers import BY_AGE, drivers
from mortality_udfs.methods.recent_trend.shocks import with_trend_weights
from mortality_udfs.warehouse.runtime import stored
from mortality_udfs.warehouse.runtime.dbt_context import log
from mortality_udfs.warehouse.runtime.fingerprint import fingerprint
from mortality_udfs.warehouse.runtime.jobs import Job, Node, Row
from mortality_udfs.warehouse.runtime.tables import (
    FINDINGS,
    INTEGER,
    INTEGERS,
    KEY,
    NUMBER,
    NUMBERS,
    TEXT,
    read_series,
)

COMPONENT = pa.struct(
    {"component": INTEGER, "factor": INTEGER, "b_x": NUMBERS, "k_t": NUMBERS}
    | {"kind": TEXT, "order": INTEGERS, "coefficients": TEXT, "drift": NUMBER, "sigma": NUMBER}
    | {"residuals": NUMBERS}
)
DRIVERS = pa.struct(
    dict.fromkeys(BY_AGE, NUMBERS)
    | {"fade_half_life": NUMBER, "recent_trend_weight": NUMBER, "other_members": TEXT}
)
RESIDUAL_TESTS = pa.schema(KEY | {"ljung_box_p": NUMBER, "jarque_bera_p": NUMBER})
SCHEMA = pa.schema(
    KEY
    | dict.fromkeys(("method", "status", "reason", "options", "data_hash", "coherent_group"), TEXT)
    | {"constraints": pa.list_(TEXT), "cohort_degree": INTEGER, "pools": pa.bool_()}
    | {"is_short": pa.bool_(), "closure": TEXT, "no_closure": TEXT, "notes": FINDINGS}
    | dict.fromkeys(("first_year", "last_year", "period_years"), INTEGER)
    | dict.fromkeys(("explained_ratio", "deviance", "aic", "bic"), NUMBER)
    | dict.fromkeys(("years", "ages", "age_widths", "cohorts"), INTEGERS)
    | dict.fromkeys(("year_weights", "a_x", "g_c"), NUMBERS)
    | dict.fromkeys(("fitted_rates", "observed_rates", "standardised_residuals"), pa.list_(NUMBERS))
    | {"drivers": DRIVERS, "traceback": TEXT}
    | {"components": pa.list_(COMPONENT), "state": pa.large_binary()}
)


def fit_family(node: Node, family: str, observed_rates: Any) -> Any:
    models = [model for model in plan.models(node.settings) if model.family == family]
    if not models:
        return node.build(SCHEMA, ())
    series = read_series(observed_rates)
    fits = node.build(SCHEMA, (job for model in models for job in _jobs(model, series)))
    _log_tracebacks(fits)
    return fits


def check_residuals(node: Node, components: Any) -> Any:
    """The model `check_residuals`. It is one job, so that one process imports statsmodels."""
    leading = components.filter("component = 1 and len(residuals) > 0")
    indices = (
        leading.select('model, population, sex, kind, "order", residuals').order("all").fetchall()
    )
    return node.build(RESIDUAL_TESTS, [Job(fingerprint(indices), partial(_residual_rows, indices))])


def _residual_rows(indices: list[tuple[Any, ...]]) -> Iterator[Row]:
    for *key, kind, order, residuals in indices:
        arma_terms = 0 if kind == "neural_net" else order[0] + order[2]
        if found := residual_p_values(residuals, arma_terms):
            yield dict(zip(RESIDUAL_TESTS.names, (*key, *found), strict=True))


def _log_tracebacks(fits: Any) -> None:
    """Workers have no log, so an unexpected exception's traceback comes back in its row."""
    raised = fits.filter("traceback is not null").select("model, traceback, population").fetchall()
    for (model, traceback), rows in groupby(sorted(raised), lambda row: row[:2]):
        names = [population for *_, population in rows]
        log(
            f"{model}: an unexpected error in {len(names)} series, first in {names[0]}.\n{traceback}"
        )


def _jobs(model: plan.Model, series: list[Series]) -> Iterator[Job]:
    borrowed = model.borrow(series)
    common = fingerprint(model.identity, borrowed)
    for batch in model.batches(series):
        identity = fingerprint(common, batch.name, [one.digest for one in batch.series])
        yield Job(identity, partial(_rows, model, batch, borrowed))


def _rows(model: plan.Model, batch: Batch, borrowed: dict[str, Any]) -> Iterator[Row]:
    group = batch.name if model.scope == "group" else None
    for outcome in model.fit(batch, borrowed):
        row = _summary(model, outcome) | _declaration(model) | {"coherent_group": group}
        forecaster = outcome.forecaster
        if isinstance(forecaster, Fit):
            forecaster = with_trend_weights(forecaster)
            row |= _parameters(forecaster)
        if forecaster is not None:
            row |= _history(forecaster)
        yield row


def _summary(model: plan.Model, outcome: Outcome) -> dict[str, Any]:
    return {
        "model": model.name,
        "population": outcome.series.population,
        "sex": outcome.series.sex,
        "method": model.options.method,
        "status": outcome.status,
        "reason": outcome.reason,
        "traceback": outcome.traceback,
        "options": model.options.model_dump_json(exclude_unset=True),
        "data_hash": outcome.series.digest,
        "is_short": len(outcome.series.years_with_data) < FEWEST_YEARS,
    }


def _declaration(model: plan.Model) -> dict[str, Any]:
    """What the method says of itself, for the dbt tests. An ensemble publishes no parameters."""
    if model.is_ensemble:
        return {"constraints": [], "pools": True}
    declared = method(model.options.method)
    return {
        "constraints": sorted(declared.constraints),
        "cohort_degree": declared.cohort_degree,
        "pools": declared.pools,
    }


def _history(forecaster: Forecaster) -> dict[str, Any]:
    surface = forecaster.surface
    try:
        closure = {"closure": choose_closure(surface).rule}
    except NotApplicable as error:
        closure = {"no_closure": str(error)}
    fitted = np.exp(forecaster.fitted())
    deaths, exposure = effective_counts(surface)
    expected = np.where(exposure > 0, exposure * fitted, np.nan)
    return closure | {
        "first_year": int(surface.years[0]),
        "last_year": surface.last_year,
        "period_years": surface.step,
        "years": surface.years.tolist(),
        "year_weights": surface.year_weights,
        "ages": surface.ages.tolist(),
        "age_widths": [width or None for width in surface.widths.tolist()],
        "fitted_rates": list(fitted),
        "standardised_residuals": list((deaths - expected) / np.sqrt(expected)),
        "drivers": drivers(forecaster),
        "observed_rates": list(surface.rates),
        "notes": [vars(note) for note in forecaster.notes],
        "state": stored.dumps(forecaster),
    }


def _parameters(fit: Fit) -> dict[str, Any]:
    published = [factor for factor in fit.factors if factor.published]
    components = [
        {"factor": position, "b_x": b, "k_t": k, **vars(summary)}
        | {"coefficients": json.dumps({n: float(v) for n, v in summary.coefficients.items()})}
        for position, factor in enumerate(published, 1)
        for b, k, summary in zip(
            factor.loadings, factor.scores.T, factor.model.describe(), strict=True
        )
    ]
    row = {name: getattr(fit, name) for name in ("explained_ratio", "deviance", "aic", "bic")}
    row["a_x"] = fit.level
    row["components"] = [each | {"component": n} for n, each in enumerate(components, 1)]
    if fit.cohort is not None:
        row |= {"cohorts": fit.cohort.births.tolist(), "g_c": fit.cohort.effects}
    return row
