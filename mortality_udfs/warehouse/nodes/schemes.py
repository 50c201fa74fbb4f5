"""The model `value_schemes`: a row for each scheme, with its basis and values in lists."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from mortality_udfs.arrays import Floats
from mortality_udfs.assumptions.basis import Scenario
from mortality_udfs.errors import NotApplicable
from mortality_udfs.findings import Finding, Severity
from mortality_udfs.forecast.bands import BANDS
from mortality_udfs.forecast.paths import model_streams
from mortality_udfs.forecast.pricing import QUANTILES
from mortality_udfs.movements.schemes import scheme_entries
from mortality_udfs.movements.state import assumption_entries
from mortality_udfs.reading.members.options import LIVING
from mortality_udfs.risk.run_off import run_off
from mortality_udfs.scheme import results
from mortality_udfs.scheme import study as studies
from mortality_udfs.scheme.basis import Basis
from mortality_udfs.scheme.scenarios import Scheme, Valued
from mortality_udfs.scheme.sensitivities import (
    life_expectancies,
    sensitivities,
    single_discount_rates,
)
from mortality_udfs.scheme.valuation import Valuation, duration, present_value
from mortality_udfs.scheme.what_if import by_inflation, payment_grid
from mortality_udfs.warehouse.nodes.scheme_tasks import Inputs, Task, tasks
from mortality_udfs.warehouse.publishing.states import state_rows
from mortality_udfs.warehouse.runtime.jobs import Job, Node, Row
from mortality_udfs.warehouse.runtime.tables import (
    FINDINGS,
    INTEGER,
    NUMBER,
    NUMBERS,
    TEXT,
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
    "what_if": {"scenario": TEXT, "inflation_shift": NUMBER, "mortality_multiplier": NUMBER}
    | {"first_year": INTEGER}
    | dict.fromkeys(("payments", "mean_terms", "term_variances"), NUMBERS),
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


def value_schemes(node: Node, inputs: Inputs) -> Any:
    """`member_values` follows the order of the valued members in `read_members`."""
    return node.build(SCHEMA, (Job(key, partial(_rows, task)) for key, task in tasks(node, inputs)))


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
    shifted = by_inflation(valuation, assumptions, scenario)
    lists = {
        "liabilities": [
            {"curve": curve, **source} | {name: values[n] for name, values in by_curve.items()}
            for n, curve in enumerate(curves)
        ],
        "parts": list(results.liability_parts(valuation, discount, curves)),
        "life_expectancy": list(life_expectancies(valuation)),
        "sensitivities": list(sensitivities(shifted, assumptions, scenario)),
        "what_if": list(payment_grid(shifted)),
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
