"""The model `explain_movements`: this run's state, and its steps from an earlier run."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from functools import cache, partial
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa

from mortality_udfs.arrays import Floats
from mortality_udfs.assumptions.basis import Assumptions
from mortality_udfs.errors import NotApplicable
from mortality_udfs.findings import Finding
from mortality_udfs.movements.annuities import Factors, Run, annuity_movements
from mortality_udfs.movements.schemes import Cohort, Comparison
from mortality_udfs.movements.state import State, assumption_entries, rates_entry
from mortality_udfs.warehouse.nodes import scheme_tasks, schemes
from mortality_udfs.warehouse.nodes.assumptions import read_state
from mortality_udfs.warehouse.nodes.variables import earlier_runs
from mortality_udfs.warehouse.publishing.states import EarlierRuns, from_rows, state_rows
from mortality_udfs.warehouse.quoting import literal
from mortality_udfs.warehouse.runtime import stored
from mortality_udfs.warehouse.runtime.fingerprint import fingerprint
from mortality_udfs.warehouse.runtime.jobs import Job, Node, Row
from mortality_udfs.warehouse.runtime.tables import (
    FINDINGS,
    INTEGER,
    KEY,
    NUMBER,
    TEXT,
    StoredFit,
    read_fits,
)

STEP = dict.fromkeys(("product", "curve", "scenario", "step"), TEXT)
STEP |= {"age": INTEGER, "step_order": INTEGER, "amount": NUMBER}
SCHEMA = pa.schema(
    KEY
    | {"scheme": TEXT, "state": pa.list_(pa.struct(schemes.LISTS["state"]))}
    | {"steps": pa.list_(pa.struct(STEP)), "opening_run": INTEGER, "findings": FINDINGS}
)
SERIES = ["model", "population", "sex"]
FACTOR = ["scenario", "product", "curve", "age", "annuity_factor"]
Priced = tuple[int, Factors]
"""A series' valuation year and cohort factors."""


def explain_movements(
    node: Node, inputs: scheme_tasks.Inputs, price_annuities: Any, value_schemes: Any
) -> Any:
    """A series' row has its state, and each row has the steps of its series or scheme."""
    openings: dict[str, int | None] = {}

    def jobs() -> Iterator[Job]:
        for run, job in _jobs(node, inputs, price_annuities, value_schemes):
            openings[job.fingerprint] = run
            yield job

    # The run's number is joined on, so that a build in which nothing changed keeps every row.
    rows = node.build(SCHEMA, jobs())
    numbers = pl.DataFrame(
        list(openings.items()), {"fingerprint": pl.String, "opening_run": pl.Int32}, orient="row"
    )
    numbered = node.session.from_arrow(numbers.to_arrow())
    joined = rows.select("* exclude (opening_run)").join(numbered, "fingerprint", "left")
    return joined.select(*rows.columns)  # The next build takes kept rows by position.


def _jobs(
    node: Node, inputs: scheme_tasks.Inputs, price_annuities: Any, value_schemes: Any
) -> Iterator[tuple[int | None, Job]]:
    assumptions, runs = read_state(inputs.stg_assumptions), earlier_runs(node.settings)
    state = cache(runs.state)

    def opening(run: int, *prefixes: tuple[str, ...]) -> State:
        wanted = (*prefixes, ("terms",), ("curve",), ("index",))
        return {k: e for k, e in state(run).items() if any(k[: len(p)] == p for p in wanted)}

    shared = fingerprint(assumptions)
    yield None, Job(shared, partial(_assumption_rows, assumptions))

    @cache
    def priced_in(run: int) -> dict[tuple[str, ...], Priced]:
        rows = runs.table(run, "annuity_history", [*SERIES, "basis", "valuation_year", *FACTOR])
        return {} if rows is None else _by_series(rows)

    @cache
    def years_in(run: int) -> dict[tuple[str, ...], int]:
        rows = runs.table(run, "annuity_history", [*SERIES, "valuation_year"])
        return {} if rows is None else {row[:3]: row[3] for row in rows.unique().rows()}

    keys = ", ".join([*SERIES, "basis", "valuation_year", *FACTOR[:3]])
    factors = f"{keys}, unnest(ages) as age, unnest(central) as annuity_factor"
    priced = _by_series(price_annuities.filter("kind is null").select(factors).pl())
    for fit in read_fits(node.session, inputs.fits):
        if (series := fit.identity[:3]) in priced:
            run = runs.opening(lambda n, series=series: years_in(n).get(series), priced[series][0])  # type: ignore[misc]
            start = (
                None
                if run is None
                else (opening(run, ("rates", *series)), priced_in(run).get(series, (0, {})))
            )
            used = start and (_hashes(start[0]), sorted(start[1][1].items()))
            rows = partial(_annuity_rows, fit, assumptions, priced[series], start)
            yield (
                run,
                Job(
                    fingerprint(
                        fit.identity, shared, priced[series][0], sorted(priced[series][1]), used
                    ),
                    rows,
                ),
            )
    yield from _scheme_jobs(node, inputs, value_schemes, runs, opening)


def _by_series(factors: pl.DataFrame) -> dict[tuple[str, ...], Priced]:
    parts = factors.filter(basis="cohort").partition_by(SERIES, as_dict=True)
    return {
        tuple(map(str, series)): (
            rows["valuation_year"][0],
            {row[:4]: row[4] for row in rows.select(FACTOR).rows()},
        )
        for series, rows in parts.items()
    }


def _hashes(state: State) -> list[tuple[Any, str]]:
    return sorted((key, entry.hash) for key, entry in state.items())


def _assumption_rows(assumptions: Assumptions) -> Iterator[Row]:
    yield {"state": list(state_rows(assumption_entries(assumptions)))}


def _annuity_rows(
    fit: StoredFit, assumptions: Assumptions, priced: Priced, start: tuple[State, Priced] | None
) -> Iterator[Row]:
    forecaster, (year, factors), series = fit.load(), priced, fit.identity[:3]
    youngest, rates = min(age for *_, age in factors), {}
    kept = cache(lambda mortality: rates_entry(forecaster, mortality, year, youngest))
    for scenario in assumptions.scenarios:
        with suppress(NotApplicable):
            rates[scenario.name] = kept(assumptions.mortality(scenario, *series[1:]))
    row: Row = {
        **fit.key,
        "state": list(state_rows((("rates", *series, n), e) for n, e in rates.items())),
    }
    if start is not None:
        opening, (earlier_year, earlier_factors) = start
        earlier_rates = {key[-1]: entry for key, entry in opening.items() if key[0] == "rates"}
        runs = Run(year, factors, rates), Run(earlier_year, earlier_factors, earlier_rates)
        steps = annuity_movements(forecaster, assumptions, *runs, opening)
        row = {**row, "steps": list(steps)}
    yield row


def _scheme_jobs(
    node: Node, inputs: scheme_tasks.Inputs, value_schemes: Any, runs: EarlierRuns, opening: Any
) -> Iterator[tuple[int | None, Job]]:
    dates = runs.scheme_dates()
    for identity, task in scheme_tasks.tasks(node, inputs, dates.keys()):
        name, day = task.name, task.options.valuation_date
        run, is_own = runs.opening(dates[name].get, day), f"scheme = {literal(name)}"
        valued = value_schemes.filter(is_own)
        closing = valued.select("unnest(liabilities, recursive := true)").pl()
        if run is None or closing.is_empty():
            continue
        earlier = runs.table(run, "liability_history", ["scheme", "scenario", "curve", "liability"])
        assert earlier is not None
        liabilities = [
            {row[:2]: row[2] for row in rows.select("scenario", "curve", "liability").rows()}
            for rows in (earlier.filter(scheme=name), closing)
        ]
        start = opening(run, ("scheme", name), ("scheme_rates", name))
        now = from_rows(valued.select("unnest(state, max_depth := 2)").pl())
        has_passed = dates[name][run] < day
        cohort = (
            _cohort(inputs.read_members.filter(is_own), task, dates[name][run])
            if has_passed
            else None
        )
        used = _hashes(start), sorted(liabilities[0].items()), cohort
        rows = partial(_scheme_rows, task, start, now, liabilities, cohort, has_passed)
        yield run, Job(fingerprint(identity, used), rows)


def _cohort(relation: Any, task: scheme_tasks.Task, start: date) -> Cohort | None:
    """None if the file lacks the dead, or their pensions cannot be trusted."""
    [(has_amounts, died_since)] = relation.select("has_amounts, died_since").fetchall()
    rows = relation.select("unnest(members, recursive := true)")
    rows = rows.select("status, entry_date, is_valued, has_died_since").pl()
    if not has_amounts or not (rows["status"] == "dead").any():
        return None
    lives = pl.concat([rows.filter("is_valued"), rows.filter("has_died_since")])
    members = stored.unpack(task.packed_members).followed_by(stored.unpack(died_since))
    was_valued = (lives["entry_date"] <= start).to_numpy()
    members, positions = members.keeping(was_valued[members.tranches.member])
    return Cohort(members, lives["has_died_since"].to_numpy()[positions])


def _scheme_rows(
    task: scheme_tasks.Task,
    opening: State,
    now: State,
    liabilities: Sequence[Mapping[tuple[str, str], float]],
    cohort: Cohort | None,
    has_passed: bool,
) -> Iterator[Row]:
    scheme, assumptions = task.scheme(), task.study.assumptions

    def by_curve(found: Mapping[tuple[str, str], float], scenario: str) -> Floats:
        return np.array([found.get((scenario, curve.name), np.nan) for curve in assumptions.curves])

    steps: list[dict[str, Any]] = []
    for scenario in assumptions.scenarios:
        first, last = (by_curve(each, scenario.name) for each in liabilities)
        if np.isfinite(first + last).any():
            steps += Comparison(
                task.name, scheme, scenario, first, last, opening, now, cohort
            ).rows()
    findings = []
    if has_passed and cohort is None:
        message = (
            f"{task.name}: the step deaths in liability_movements is 0, and their effect is part of "
            "other_experience, since the file lacks the dead or their pensions. Keep them in the file."
        )
        population = task.study.options.reference
        findings.append(
            vars(Finding("warning", "deaths_not_split", message, population=population))
        )
    yield {"scheme": task.name, "steps": steps, "findings": findings}
