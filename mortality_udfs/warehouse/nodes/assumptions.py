"""The model `read_assumptions`: the folder `assumptions/`, checked, as one row of lists."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
from pydantic import TypeAdapter

from mortality_udfs.actuarial.cash_flows import cash_flows
from mortality_udfs.actuarial.inflation import Economy
from mortality_udfs.actuarial.life_table import LAST_AGE
from mortality_udfs.assumptions.basis import Assumptions
from mortality_udfs.assumptions.headline import check_headline
from mortality_udfs.assumptions.loading import load_assumptions
from mortality_udfs.assumptions.scenarios import LARGEST_AGE_RATING
from mortality_udfs.assumptions.tables import BaseTable, Scale
from mortality_udfs.errors import InputError, MortalityError, suggest
from mortality_udfs.forecast.pricing import benefits_by_age
from mortality_udfs.settings import Settings
from mortality_udfs.warehouse.runtime.dbt_context import project_folder
from mortality_udfs.warehouse.runtime.tables import (
    FINDINGS,
    INTEGER,
    INTEGERS,
    NUMBER,
    NUMBERS,
    TEXT,
)

LISTS = {
    "products": {"name": TEXT, "timing": TEXT, "escalation": NUMBER}
    | dict.fromkeys(("payments_per_year", "deferral_months", "term_months"), INTEGER)
    | dict.fromkeys(("guarantee_months", "increase_month"), INTEGER)
    | dict.fromkeys(("start_age", "floor", "cap", "revaluation", "revaluation_cap"), NUMBER)
    | dict.fromkeys(("fractional", "index", "revaluation_index"), TEXT)
    | {"spouse_in_deferment": pa.bool_()},
    "schedules": {"product": TEXT, "inflation_shift": NUMBER}
    | dict.fromkeys(("first_age", "last_age", "start_month"), INTEGER)
    | {"months": INTEGERS, "amounts": NUMBERS, "alive_months": INTEGERS},
    "inflation": {"name": TEXT, "last_quoted_term": NUMBER}
    | {"spot_rates": NUMBERS, "volatilities": NUMBERS, "date": pa.date32()},
    "curves": {"name": TEXT, "last_quoted_term": NUMBER}
    | {"spot_rates": NUMBERS, "discount_factors": NUMBERS, "date": pa.date32()},
    "scenarios": dict.fromkeys(
        ("name", "base_table", "improvement_scale", "deferred_base_table"), TEXT
    )
    | {"mortality_multiplier": NUMBER, "rate_shift": NUMBER, "age_rating": INTEGER}
    | {"inflation_shift": NUMBER, "model": TEXT, "young_base_table": TEXT, "varies_by": TEXT},
    "rules": dict.fromkeys(("name", "sex", "status", "base_table", "improvement_scale"), TEXT)
    | dict.fromkeys(("deferred_base_table", "young_base_table"), TEXT)
    | {"mortality_multiplier": NUMBER, "age_rating": INTEGER},
    "base_tables": dict.fromkeys(("name", "population", "sex", "given_age_basis"), TEXT)
    | dict.fromkeys(("base_year", "duration", "first_age"), INTEGER)
    | {"death_probabilities": NUMBERS},
    "scales": dict.fromkeys(("name", "population", "sex", "applies_to"), TEXT)
    | {"year": INTEGER, "first_age": INTEGER, "improvements": NUMBERS},
    "files": {"file": TEXT, "sha256": TEXT},
}
SCHEMA = pa.schema(
    dict.fromkeys(("severity", "message", "state"), TEXT)
    | {name: pa.list_(pa.struct(fields)) for name, fields in LISTS.items()}
    | {"findings": FINDINGS}
)
_ADAPTER = TypeAdapter(Assumptions)


def read_assumptions(settings: Settings) -> pa.Table:
    """A problem is returned, not raised: SQL reports it without a traceback."""
    try:
        found = load_assumptions(project_folder() / "assumptions", settings.files)
        _check_names(found, settings)
        found = check_headline(found, settings.headline)
    except MortalityError as error:
        return pa.Table.from_pylist([{"severity": "error", "message": str(error)}], SCHEMA)
    row = {
        "state": write_state(found),
        "products": [vars(product) for product in found.products],
        "schedules": list(_schedules(found)),
        "inflation": [vars(curve) for curve in found.inflation],
        "curves": [vars(c) | {"discount_factors": c.discount_factors()} for c in found.curves],
        "scenarios": [vars(each) | {"varies_by": each.varies_by} for each in found.scenarios],
        "rules": [vars(row) for scenario in found.scenarios for row in scenario.rows],
        "base_tables": [row for table in found.base_tables for row in _table_rows(table)],
        "scales": [row for scale in found.scales for row in _scale_rows(scale)],
        "findings": [vars(finding) for finding in found.findings],
        "files": [{"file": file, "sha256": sha256} for file, sha256 in found.files],
    }
    return pa.Table.from_pylist([row], SCHEMA)


def _check_names(found: Assumptions, settings: Settings) -> None:
    """Scenarios name models, and schemes name scenarios."""
    scenarios = {scenario.name: scenario for scenario in found.scenarios}
    for name, scenario in scenarios.items():
        if scenario.model not in (None, *settings.models):
            raise InputError(
                f"The scenario '{name}' names the model '{scenario.model}', which is not in "
                f"mortality_models. {suggest(str(scenario.model), list(settings.models))}"
            )
    tabled = [name for name, each in scenarios.items() if all(row.base_table for row in each.rows)]
    for name, options in settings.schemes.items():
        if options.expected not in (None, *tabled):
            advice = (
                suggest(str(options.expected), tabled) if tabled else "Add one to scenarios.csv."
            )
            raise InputError(
                f"mortality_schemes.{name}.expected must be a scenario with a base_table on every "
                f"row, and cannot be '{options.expected}'. {advice}"
            )


def _schedules(found: Assumptions) -> Iterator[dict[str, Any]]:
    """The cash flows of each product, at every age and shift of inflation that can be priced."""
    ages = np.arange(LAST_AGE + LARGEST_AGE_RATING + 1)
    for shift in sorted({0.0, *(scenario.inflation_shift for scenario in found.scenarios)}):
        economy = Economy.from_curves(found.inflation, shift)
        for product in found.products:
            for run, benefit in benefits_by_age(product, ages):
                yield vars(cash_flows(benefit, economy).member) | {
                    "product": product.name,
                    "inflation_shift": shift,
                    "first_age": run.start,
                    "last_age": run.stop - 1,
                    "start_month": benefit.start_month,
                }


def _table_rows(table: BaseTable) -> Iterator[dict[str, Any]]:
    """A list of q by age for each calendar year, and for each year of a select period."""
    for year, q in enumerate((table.death_probabilities, *table.later_years), table.base_year):
        yield vars(table) | {"base_year": year, "death_probabilities": q}
    for duration, select in enumerate(table.select_years, 1):
        yield vars(table) | vars(select) | {"duration": duration}


def _scale_rows(scale: Scale) -> Iterator[dict[str, Any]]:
    for year, improvements in zip(scale.years or [None], scale.improvements, strict=True):
        yield vars(scale) | {"year": year, "improvements": improvements}


def write_state(found: Assumptions) -> str:
    """Without what cannot move a price, so that a new comment in a file reprices nothing."""
    return _ADAPTER.dump_json(replace(found, findings=(), files=())).decode()


def read_state(stg_assumptions: Any) -> Assumptions:
    """The checked assumptions, from the relation of `stg_assumptions`."""
    [(state,)] = stg_assumptions.select("state").fetchall()
    return _ADAPTER.validate_json(state)
