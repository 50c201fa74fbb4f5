"""The model `value_schemes`: a row for each scheme, with its basis and values in lists."""

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa

from mortality_udfs.actuarial.life_table import LAST_AGE
from mortality_udfs.arrays import Floats
from mortality_udfs.assumptions.basis import Assumptions, Scenario
from mortality_udfs.errors import NotApplicable
from mortality_udfs.findings import Finding, Severity
from mortality_udfs.forecast.bands import BANDS
from mortality_udfs.forecast.paths import model_streams
from mortality_udfs.forecast.pricing import QUANTILES
from mortality_udfs.movements.schemes import scheme_entries
from mortality_udfs.movements.state import assumption_entries
from mortality_udfs.reading.members.options import LIVING
from mortality_udfs.risk.run_off import run_off
from mortality_udfs.scheme import demo, results
from mortality_udfs.scheme import study as studies
from mortality_udfs.scheme.basis import Basis, RiskGroup
from mortality_udfs.scheme.book import make_book
from mortality_udfs.scheme.members import Members, read_members
from mortality_udfs.scheme.reference import Reference
from mortality_udfs.scheme.scenarios import Scheme, Valued
from mortality_udfs.scheme.sensitivities import (
    life_expectancies,
    sensitivities,
    single_discount_rates,
)
from mortality_udfs.scheme.study import Exposures, Study
from mortality_udfs.scheme.valuation import Valuation, duration, present_value
from mortality_udfs.settings import Settings
from mortality_udfs.settings.schemes import SchemeOptions
from mortality_udfs.warehouse.nodes.assumptions import read_state
from mortality_udfs.warehouse.publishing.states import state_rows
from mortality_udfs.warehouse.quoting import literal
from mortality_udfs.warehouse.runtime.fingerprint import fingerprint
from mortality_udfs.warehouse.runtime.jobs import Job, Node, Row
from mortality_udfs.warehouse.runtime.tables import (
    FINDINGS,
    INTEGER,
    NUMBER,
    NUMBERS,
    TEXT,
    StoredFit,
    read_fits,
)

RISKS = ("sd_trend", "sd_estimation", "sd_chance")
LISTS = {
    "reference_rates": {"sex": TEXT, "status": TEXT, "is_deferment": pa.bool_()}
    | {"year": INTEGER, "rates": NUMBERS},
    "parameters": {"term": TEXT, "factor": TEXT, "estimate": NUMBER, "std_error": NUMBER}
    | {"multiplier": NUMBER, "credibility": NUMBER},
    "life_tables": dict.fromkeys(("risk_group", "year", "first_age"), INTEGER)
    | {"death_rates": NUMBERS, "death_probabilities": NUMBERS},
    "liabilities": dict.fromkeys(("curve", "scenario", "reference", "model", "mortality"), TEXT)
    | dict.fromkeys(("liability", "duration", *QUANTILES, *RISKS, "single_discount_rate"), NUMBER),
    "life_expectancy": {
        "scenario": TEXT,
        "sex": TEXT,
        "age": INTEGER,
        "life_expectancy_at_65": NUMBER,
    },
    "sensitivities": dict.fromkeys(("curve", "scenario", "sensitivity"), TEXT)
    | dict.fromkeys(("liability", "change", "female_multiplier", "male_multiplier"), NUMBER),
    "parts": dict.fromkeys(("curve", "scenario", "status", "sex", "product", "beneficiary"), TEXT)
    | {"members": pa.int64()}
    | dict.fromkeys(("pensions", "liability", "duration"), NUMBER),
    "cash_flows": {"scenario": TEXT, "year": INTEGER}
    | dict.fromkeys(("expected_payment", "mean_term", *BANDS), NUMBER),
    "state": {"key": TEXT, "hash": TEXT, "details": TEXT, "numbers": NUMBERS},
    "member_values": {"curve": TEXT, "scenario": TEXT, "liabilities": NUMBERS},
}
SCHEMA = pa.schema(
    {"scheme": TEXT, "valuation_date": pa.date32(), "members": pa.int64(), "pensions": NUMBER}
    | {name: pa.list_(pa.struct(columns)) for name, columns in LISTS.items()}
    | {"findings": FINDINGS}
)
SMALLEST_PAYMENT = 1e-12
"""As a share of the largest year's. The cash flows end before they fall below it for good."""


@dataclass(frozen=True)
class Inputs:
    """The relations of the models that `value_schemes` reads."""

    read_members: Any
    member_exposures: Any
    stg_assumptions: Any
    input_rates: Any
    observe_life_tables: Any
    fits: Any


@dataclass(frozen=True)
class Task:
    """One scheme's work. It holds no identifier or date of a member, since it may go to a cluster."""

    name: str
    is_demo: bool
    is_withheld: bool
    study: Study
    fits: Mapping[str, Mapping[str, StoredFit]]
    """By model and sex."""
    settings: Settings

    def scheme(self) -> Scheme:
        forecasters = {
            m: {s: fit.load() for s, fit in fits.items()} for m, fits in self.fits.items()
        }
        book = make_book(self.study.members, self.study.assumptions.products)
        return Scheme(self.study, book, forecasters, self.settings.headline_model)


def value_schemes(node: Node, inputs: Inputs) -> Any:
    """`member_values` follows the order of the valued members in `read_members`."""
    return node.build(SCHEMA, (Job(key, partial(_rows, task)) for key, task in tasks(node, inputs)))


def tasks(
    node: Node, inputs: Inputs, names: Container[str] | None = None
) -> Iterator[tuple[str, Task]]:
    """Each scheme, or each of `names`, with the fingerprint of all that its values depend on."""
    settings = node.settings
    schemes = inputs.read_members.filter("scheme is not null").order("scheme")
    rows = schemes.select("scheme, options, is_demo, is_withheld, risk_groups").fetchall()
    rows = [row for row in rows if names is None or row[0] in names]
    if not rows:
        return
    stated = read_state(inputs.stg_assumptions)
    for name, given, is_demo, is_withheld, listed in rows:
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
            {settings.headline_model, *filter(None, (s.model for s in stated.scenarios))}
        ):
            own = inputs.fits.filter(f"{is_reference} and model = {literal(model)}")
            fits[model] = {fit.sex: fit for fit in read_fits(node.session, own)}
        study = Study(
            options,
            groups,
            _exposures(inputs.member_exposures.filter(is_own)),
            _members(inputs.read_members.filter(is_own), options, assumptions),
            references,
            assumptions,
            next((each for each in stated.scenarios if each.name == options.expected), None),
        )
        used = (
            [(model, fit.identity) for model, by_sex in fits.items() for fit in by_sex.values()],
            settings.headline_model,
            settings.seed,
            settings.paths,
            settings.horizon,
        )
        task = Task(name, is_demo, is_withheld, study, fits, settings)
        yield fingerprint(name, is_demo, is_withheld, study, used), task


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


def _members(relation: Any, options: SchemeOptions, assumptions: Assumptions) -> Members:
    lives = relation.select("unnest(members, recursive := true)").filter("is_valued")
    return read_members(
        lives.select("* exclude (member, status, entry_date, exit_date)").pl(),
        relation.select("unnest(tranches, recursive := true)").pl(),
        options,
        [product.name for product in assumptions.products],
    )


def _rows(task: Task) -> Iterator[Row]:
    scheme = task.scheme()
    expected = task.study.expected
    study = scheme.study_for((expected and expected.model) or scheme.headline_model, True)
    lists: dict[str, list[dict[str, Any]]] = {name: [] for name in LISTS}
    for (sex, status, is_deferment), rates in study.reference_rates.items():
        lists["reference_rates"] += [
            {"sex": sex, "status": LIVING[status], "is_deferment": is_deferment}
            | {"year": year, "rates": by_age}
            for year, by_age in zip(study.years, rates, strict=True)
        ]
    warnings = list(studies.review_reference(study))
    basis, has_basis = None, True
    try:
        basis, misfits = study.fit
        warnings += misfits
    except NotApplicable as error:
        has_basis = False
        warnings.append(("scheme_not_valued", f"The scheme has no basis of its own. {error}"))
    if has_basis:
        lists["parameters"] = [] if basis is None else _parameters(basis)
        tables = studies.life_tables(study, basis, task.settings.horizon)
        lists["life_tables"] = [dict(zip(LISTS["life_tables"], t, strict=True)) for t in tables]
    lists["state"] = list(state_rows(assumption_entries(study.assumptions, task.name)))
    warnings += _add_values(lists, task, scheme)
    severity: Severity = "info" if task.is_demo else "warning"
    findings = [
        Finding(severity, code, f"{task.name}: {message}", population=study.options.reference)
        for code, message in warnings
    ]
    yield lists | {
        "scheme": task.name,
        "valuation_date": study.valuation_date,
        "members": len(study.members),
        "pensions": study.members.tranches.pension.sum(),
        "findings": [vars(finding) for finding in findings],
    }


def _parameters(basis: Basis) -> list[dict[str, Any]]:
    factors = [factor for factor, _ in basis.terms]
    errors, none = np.sqrt(np.diag(basis.covariance)), [None] * len(factors)
    adopted = (
        (none, none) if basis.credibility is None else (np.exp(basis.estimates), basis.credibility)
    )
    columns = basis.term_names(), factors, basis.estimates, errors, *adopted
    return [dict(zip(LISTS["parameters"], row, strict=True)) for row in zip(*columns, strict=True)]


def _add_values(
    lists: dict[str, list[dict[str, Any]]],
    task: Task,
    scheme: Scheme,
) -> list[tuple[str, str]]:
    """Value each scenario that can be. Returns the warnings about the others."""
    failures: dict[str, list[str]] = {}
    if task.is_withheld or not scheme.book.benefits:
        return []
    for scenario in task.study.assumptions.scenarios:
        try:
            found = _scenario_lists(scheme.value(scenario), task, scenario)
        except NotApplicable as error:
            failures.setdefault(str(error), []).append(scenario.name)
            continue
        for name, rows in found.items():
            lists[name] += [row | {"scenario": scenario.name} for row in rows]
    return [
        (
            "scheme_not_valued",
            f"There is no liability for the scenario {', '.join(names)}. {reason}",
        )
        for reason, names in failures.items()
    ]


def _scenario_lists(
    valued: Valued, task: Task, scenario: Scenario
) -> dict[str, list[dict[str, Any]]]:
    settings, options, assumptions = task.settings, task.study.options, task.study.assumptions
    valuation, curves = valued.valuation, [curve.name for curve in assumptions.curves]
    discount, by_month = assumptions.discount_factors(scenario), valuation.expected.by_month
    streams, basis = (
        model_streams(settings.seed, valued.model, settings.paths),
        valuation.mortality.basis,
    )
    shifts = np.zeros((1, 1)) if basis is None else valued.study.shifts(basis, streams)
    risks = run_off(valuation, discount, streams, shifts)
    by_curve: dict[str, Any] = {
        "liability": present_value(by_month, discount),
        "duration": duration(by_month, discount),
    }
    by_curve |= {name: getattr(risks, name) for name in RISKS}
    by_curve |= dict(zip(QUANTILES, risks.quantiles, strict=True))
    by_curve["single_discount_rate"] = single_discount_rates(by_month, by_curve["liability"])
    source = {
        "reference": options.reference,
        "model": valued.model,
        "mortality": valued.description,
    }
    lists = {
        "liabilities": [
            {"curve": curve, **source} | {name: values[n] for name, values in by_curve.items()}
            for n, curve in enumerate(curves)
        ],
        "parts": list(results.liability_parts(valuation, discount, curves)),
        "life_expectancy": list(life_expectancies(valuation)),
        "sensitivities": list(sensitivities(valuation, assumptions, scenario)),
        "state": list(state_rows(scheme_entries(task.name, scenario.name, valuation, task.study))),
        "cash_flows": list(_cash_flows(valuation, risks.payment_bands)),
    }
    if options.publish_members:
        values = np.zeros((len(curves), len(task.study.members)))
        values[:, valuation.book.positions] = valuation.member_values(discount).T
        lists["member_values"] = [
            {"curve": curve, "liabilities": each}
            for curve, each in zip(curves, values, strict=True)
        ]
    return lists


def _cash_flows(valuation: Valuation, bands: Floats) -> Iterator[dict[str, Any]]:
    payments, terms = valuation.expected.by_year, valuation.expected.mean_terms
    paid = np.flatnonzero(payments > SMALLEST_PAYMENT * payments.max())
    for n in range(paid.max(initial=-1) + 1):
        row = {"year": valuation.calendar.first_year + n, "expected_payment": payments[n]}
        yield row | {"mean_term": terms[n]} | dict(zip(BANDS, bands[:, n], strict=True))
