"""Each scheme's members, study and fits, gathered from the tables for the nodes that value it."""

from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from mortality_udfs.actuarial.life_table import LAST_AGE
from mortality_udfs.arrays import Floats
from mortality_udfs.reading.members.options import LIVING
from mortality_udfs.scheme import demo
from mortality_udfs.scheme.basis import RiskGroup
from mortality_udfs.scheme.book import make_book
from mortality_udfs.scheme.reference import Reference
from mortality_udfs.scheme.scenarios import Scheme
from mortality_udfs.scheme.study import Exposures, Study
from mortality_udfs.settings import Settings
from mortality_udfs.settings.schemes import SchemeOptions
from mortality_udfs.warehouse.nodes.assumptions import read_state
from mortality_udfs.warehouse.quoting import literal
from mortality_udfs.warehouse.runtime import stored
from mortality_udfs.warehouse.runtime.fingerprint import fingerprint
from mortality_udfs.warehouse.runtime.jobs import Node
from mortality_udfs.warehouse.runtime.tables import (
    StoredFit,
    read_fits,
)


@dataclass(frozen=True)
class Inputs:
    """The relations of the models that `value_schemes` reads."""

    read_members: Any
    member_exposures: Any
    stg_assumptions: Any
    input_rates: Any
    observe_life_tables: Any
    fits: Any


INPUTS = tuple(field.name for field in fields(Inputs))


@dataclass(frozen=True)
class Task:
    """One scheme's work. It holds no identifier or date of a member, since it may go to a cluster."""

    name: str
    is_demo: bool
    is_withheld: bool
    rest_of_study: Mapping[str, Any]
    packed_members: bytes
    fits: Mapping[str, Mapping[str, StoredFit]]
    """By model and sex."""
    settings: Settings

    @property
    def options(self) -> SchemeOptions:
        options: SchemeOptions = self.rest_of_study["options"]
        return options

    @cached_property
    def study(self) -> Study:
        """A large scheme's members are unpacked only where the work is done."""
        return Study(members=stored.unpack(self.packed_members), **self.rest_of_study)

    def scheme(self) -> Scheme:
        forecasters = {
            m: {s: fit.load() for s, fit in fits.items()} for m, fits in self.fits.items()
        }
        book = make_book(self.study.members, self.study.assumptions.products)
        return Scheme(self.study, book, forecasters, self.settings.headline_model)


def tasks(
    node: Node, inputs: Inputs, names: Container[str] | None = None, models: Iterable[str] = ()
) -> Iterator[tuple[str, Task]]:
    """Each scheme, or each of `names`, with the fingerprint of all that its values depend on.

    It has the fits of the headline model, of those that scenarios name, and of `models`.
    """
    settings = node.settings
    schemes = inputs.read_members.filter("scheme is not null").order("scheme")
    rows = schemes.select("scheme, options, is_demo, is_withheld, risk_groups, valued").fetchall()
    rows = [row for row in rows if names is None or row[0] in names]
    if not rows:
        return
    stated = read_state(inputs.stg_assumptions)
    for name, given, is_demo, is_withheld, listed, members in rows:
        options, is_own = SchemeOptions.model_validate_json(given), f"scheme = {literal(name)}"
        assumptions = demo.assumptions(stated, name) if is_demo else stated
        groups = tuple(
            RiskGroup(g["sex"], tuple((v["factor"], v["level"]) for v in g["levels"]))
            for g in listed
        )
        is_reference = f"population = {literal(str(options.reference))}"
        references = _references(inputs, is_reference, {group.sex for group in groups})
        fits = {}
        for model in sorted(
            {settings.headline_model, *models, *filter(None, (s.model for s in stated.scenarios))}
        ):
            own = inputs.fits.filter(f"{is_reference} and model = {literal(model)}")
            fits[model] = {fit.sex: fit for fit in read_fits(node.session, own)}
        study = {
            "options": options,
            "groups": groups,
            "exposures": _exposures(inputs.member_exposures.filter(is_own)),
            "references": references,
            "assumptions": assumptions,
            "expected": next((s for s in stated.scenarios if s.name == options.expected), None),
        }
        used = (
            [(model, fit.identity) for model, by_sex in fits.items() for fit in by_sex.values()],
            settings.headline_model,
            settings.seed,
            settings.paths,
            settings.horizon,
        )
        task = Task(name, is_demo, is_withheld, study, members, fits, settings)
        yield fingerprint(name, is_demo, is_withheld, study, members, used), task


def _references(inputs: Inputs, is_reference: str, sexes: set[str]) -> dict[str, Reference]:
    """Each sex's own series, or else that of both together. A period's table serves all its years."""
    periods = inputs.input_rates.filter(is_reference).select("sex, year, period_years").distinct()
    lengths = {(sex, year): length for sex, year, length in periods.fetchall()}
    observed: dict[str, dict[int, Floats]] = {sex: {} for sex, _ in lengths}
    tables = inputs.observe_life_tables.filter(f"{is_reference} and single_age_rates is not null")
    for sex, first, rates in tables.order("year").select("sex, year, single_age_rates").fetchall():
        by_age = np.append(np.full(LAST_AGE + 1 - len(rates), np.nan), np.array(rates, float))
        observed[sex] |= dict.fromkeys(range(first, first + lengths[sex, first]), by_age)
    series = {sex: sex if sex in observed else "total" for sex in sorted(sexes)}
    return {sex: Reference(s, observed[s], None) for sex, s in series.items() if s in observed}


def _exposures(relation: Any) -> Exposures:
    cells = relation.order("risk_group, year, age, status, is_deferment").pl()
    cells = cells.with_columns(
        cells["status"].replace_strict(LIVING, range(len(LIVING)), return_dtype=pl.Int8)
    )
    return Exposures(*(cells[field.name].to_numpy() for field in fields(Exposures)))
