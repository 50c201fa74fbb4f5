"""The models `measure_annuity_risk` and `measure_scheme_risk`: values on next year's refits."""

from collections.abc import Iterator, Mapping
from dataclasses import fields
from functools import partial
from typing import Any

import pyarrow as pa

from mortality_udfs.assumptions.basis import Assumptions, Scenario
from mortality_udfs.errors import NotApplicable
from mortality_udfs.risk.annuities import annuity_risks
from mortality_udfs.risk.next_year import next_year_streams
from mortality_udfs.risk.one_year import OneYear
from mortality_udfs.risk.schemes import SchemeRisk, scheme_risk
from mortality_udfs.scheme.scenarios import Valued
from mortality_udfs.settings import Settings
from mortality_udfs.warehouse.nodes import scheme_tasks
from mortality_udfs.warehouse.nodes.assumptions import read_state
from mortality_udfs.warehouse.nodes.refits import StoredRefits, read_refits
from mortality_udfs.warehouse.quoting import literal
from mortality_udfs.warehouse.runtime.fingerprint import fingerprint
from mortality_udfs.warehouse.runtime.jobs import Job, Node, Row
from mortality_udfs.warehouse.runtime.tables import INTEGERS, KEY, NUMBER, NUMBERS, TEXT

ANNUITY_SCHEMA = pa.schema(
    KEY
    | dict.fromkeys(("product", "curve", "scenario"), TEXT)
    | {"ages": INTEGERS, "one_year_sd": NUMBERS, "stressed": NUMBERS}
    | dict.fromkeys(("one_year_lower_95", "one_year_upper_95", "one_year_upper_99_5"), NUMBERS)
)
SCHEME_SCHEMA = pa.schema(
    dict.fromkeys(("scheme", "curve", "scenario", "reason"), TEXT)
    | {each.name: NUMBER for each in fields(SchemeRisk)}
)


def measure_annuity_risk(node: Node, refits: Any, fits: Any, stg_assumptions: Any) -> Any:
    """A row for each series and set of assumptions, with ages in lists."""

    def jobs() -> Iterator[Job]:
        assumptions, settings = read_state(stg_assumptions), node.settings
        used = fingerprint(assumptions, settings.annuity_ages, settings.valuation_year)
        for each in read_refits(node, refits, fits, f"model = {literal(settings.headline_model)}"):
            rows = partial(_annuity_rows, each, assumptions, settings)
            yield Job(fingerprint(each.fit.identity, each.fingerprint, used), rows)

    return node.build(ANNUITY_SCHEMA, jobs() if node.settings.one_year_var else [])


def _annuity_rows(
    refits: StoredRefits, assumptions: Assumptions, settings: Settings
) -> Iterator[Row]:
    one_year, ages = refits.load(settings.seed), settings.annuity_ages
    for risk in annuity_risks(one_year, assumptions, ages, settings.valuation_year):
        yield refits.fit.key | vars(risk) | {"ages": risk.ages.tolist()}


def measure_scheme_risk(node: Node, refits: Any, inputs: scheme_tasks.Inputs) -> Any:
    """A row for each scheme, curve and scenario, or one with a `reason` for a scenario."""

    def jobs() -> Iterator[Job]:
        for identity, task in scheme_tasks.tasks(node, inputs):
            is_reference = f"population = {literal(str(task.options.reference))}"
            found = {
                (each.fit.model, each.fit.sex): each
                for each in read_refits(node, refits, inputs.fits, is_reference)
            }
            used = [(key, each.fingerprint) for key, each in found.items()]
            yield Job(fingerprint(identity, used), partial(_scheme_rows, task, found))

    return node.build(SCHEME_SCHEMA, jobs() if node.settings.one_year_var else [])


def _scheme_rows(
    task: scheme_tasks.Task, refits: Mapping[tuple[str, str], StoredRefits]
) -> Iterator[Row]:
    scheme, seed = task.scheme(), task.settings.seed
    if task.is_withheld or not scheme.book.benefits:
        return
    years = {key: each.load(seed) for key, each in refits.items()}
    for scenario in task.study.assumptions.scenarios:
        key = {"scheme": task.name, "scenario": scenario.name}
        try:
            rows = _curve_rows(scheme.value(scenario), scenario, years, seed)
        except NotApplicable as error:
            rows = [{"reason": str(error)}]
        yield from (key | row for row in rows)


def _curve_rows(
    valued: Valued, scenario: Scenario, years: Mapping[tuple[str, str], OneYear], seed: int
) -> list[dict[str, Any]]:
    study, by_sex = valued.study, {}
    for sex, forecaster in valued.valuation.mortality.forecasters.items():
        population, series = forecaster.surface.key
        if (valued.model, series) not in years:
            raise NotApplicable(
                f"The model {valued.model} has none for {population} ({series}), for the reason "
                "in that series' finding."
            )
        by_sex[sex] = years[valued.model, series]
    discount = study.assumptions.discount_factors(scenario)
    risk = scheme_risk(valued, discount, by_sex, next_year_streams(seed, valued.model))
    return [
        {"curve": curve.name} | {name: values[n] for name, values in vars(risk).items()}
        for n, curve in enumerate(study.assumptions.curves)
    ]
