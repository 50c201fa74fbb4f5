"""The model `refit_next_year`: a row for each fit whose one-year risk is wanted, with its refits."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import pyarrow as pa

from mortality_udfs.errors import FitError, NotApplicable
from mortality_udfs.fitting import plan
from mortality_udfs.fitting.batching import Batch
from mortality_udfs.risk.next_year import Key, NextYear, Refitter, next_year_streams
from mortality_udfs.risk.one_year import OneYear
from mortality_udfs.risk.response import fit_responses
from mortality_udfs.settings.schemes import SchemeOptions
from mortality_udfs.warehouse.nodes.assumptions import read_state
from mortality_udfs.warehouse.quoting import literal
from mortality_udfs.warehouse.runtime import stored
from mortality_udfs.warehouse.runtime.fingerprint import fingerprint
from mortality_udfs.warehouse.runtime.jobs import Job, Node, Row
from mortality_udfs.warehouse.runtime.tables import (
    INTEGER,
    KEY,
    NUMBER,
    TEXT,
    StoredFit,
    read_fits,
    read_series,
)

SCHEMA = pa.schema(
    KEY | {"reason": TEXT, "refits": INTEGER, "error": NUMBER, "state": pa.large_binary()}
)


@dataclass(frozen=True)
class Inputs:
    """The relations of the models that `refit_next_year` reads."""

    screened_rates: Any
    fits: Any
    stg_assumptions: Any
    read_members: Any


@dataclass(frozen=True)
class StoredRefits:
    """A fit and its refits. `fingerprint` goes into that of whatever is computed from them."""

    fit: StoredFit
    fingerprint: str
    state: bytes

    def load(self, seed: int) -> OneYear:
        year = NextYear(self.fit.load(), next_year_streams(seed, self.fit.model))
        return OneYear(year, stored.unpack(self.state))


def refit_next_year(node: Node, inputs: Inputs) -> Any:
    """`reason` is set in the rows that have no refits."""
    return node.build(SCHEMA, _jobs(node, inputs) if node.settings.one_year_var else [])


def read_refits(node: Node, refits: Any, fits: Any, where: str) -> Iterator[StoredRefits]:
    """Those of the fits that meet `where` and have refits. They are large, so one at a time."""
    for fit in read_fits(node.session, fits.filter(where)):
        is_own = " and ".join(f"{name} = {literal(text)}" for name, text in fit.key.items())
        for found in (
            refits.filter(f"{is_own} and reason is null").select("fingerprint, state").fetchall()
        ):
            yield StoredRefits(fit, *found)


def _jobs(node: Node, inputs: Inputs) -> Iterator[Job]:
    """The headline model everywhere, and a scenario's own model for the schemes' references."""
    settings, series = node.settings, read_series(inputs.screened_rates)
    of_scenarios = {scenario.model for scenario in read_state(inputs.stg_assumptions).scenarios}
    schemes = inputs.read_members.filter("scheme is not null").select("options").fetchall()
    references = {SchemeOptions.model_validate_json(given).reference for (given,) in schemes}
    for model in plan.models(settings):
        is_headline = model.name == settings.headline_model
        if not is_headline and model.name not in of_scenarios:
            continue
        borrowed = model.borrow(series)
        for batch in model.batches(series):
            populations = {one.population for one in batch.series}
            if not is_headline and populations.isdisjoint(references):
                continue
            named = ", ".join(map(literal, sorted(populations)))
            own = inputs.fits.filter(f"model = {literal(model.name)} and population in ({named})")
            found = {(fit.population, fit.sex): fit for fit in read_fits(node.session, own)}
            fits = {one.key: found[one.key] for one in batch.series if one.key in found}
            if fits:  # A fit's fingerprint covers its data, its settings and what it borrows.
                identity = fingerprint([fit.identity for fit in fits.values()])
                yield Job(identity, partial(_rows, model, batch, borrowed, fits))


def _rows(
    model: plan.Model, batch: Batch, borrowed: dict[str, Any], fits: Mapping[Key, StoredFit]
) -> Iterator[Row]:
    streams, years = next_year_streams(model.settings.seed, model.name), {}
    for key, fit in fits.items():
        try:
            years[key] = NextYear(fit.load(), streams)
        except NotApplicable as error:
            yield fit.key | {"reason": str(error)}
    if not years:
        return
    try:
        responses = fit_responses(Refitter(model, batch, borrowed, years))
    except (FitError, NotApplicable) as error:
        yield from (fits[key].key | {"reason": str(error)} for key in years)
        return
    for key, response in responses.items():
        row = {"refits": len(response.refits), "error": response.error}
        yield fits[key].key | row | {"state": stored.pack(response)}
