"""The one-year risk of a cohort annuity at 70 and 3%, against brute force and against history.

python -m benchmarks.one_year brute-force seeds/demo_denmark.csv [--refits 2000] [--seeds 5]
python -m benchmarks.one_year calibration PANEL [--cases 400] [--results FILE.csv]

Both take --method. With --results, a run that was stopped goes on where it was.
"""

import argparse
import random
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from benchmarks.scoring import SERIES, print_whole_tables, read_panel
from mortality_udfs import read_rates
from mortality_udfs.actuarial.closure import choose_closure
from mortality_udfs.arrays import Floats
from mortality_udfs.data.series import Series
from mortality_udfs.data.surface import OPEN
from mortality_udfs.errors import FitError
from mortality_udfs.fitting import plan
from mortality_udfs.fitting.batching import Batch
from mortality_udfs.fitting.configuration import parse_settings
from mortality_udfs.forecast.bands import smoothed_quantiles
from mortality_udfs.forecast.fit import Forecaster
from mortality_udfs.forecast.survival import Lives, follow_lives, survival_from
from mortality_udfs.indices.random_streams import CENTRAL
from mortality_udfs.risk.next_year import DRAWS, Key, NextYear, Refitter, next_year_streams
from mortality_udfs.risk.one_year import VAR_LEVEL, OneYear
from mortality_udfs.risk.response import fit_responses
from mortality_udfs.settings.project import DEFAULT_SEED

AGE, INTEREST = 70, 0.03
ORIGINS, PANDEMIC_ORIGINS = range(1995, 2019), range(2019, 2022)
CALIBRATION_DRAWS = 4_000


def as_series(panel: pl.DataFrame) -> list[Series]:
    found = []
    for (population, sex), rows in panel.partition_by(SERIES, as_dict=True).items():
        year, age, width = (
            rows[name].fill_null(OPEN).cast(pl.Int64).to_numpy()
            for name in ("year", "age", "age_width")
        )
        deaths, exposure = rows["deaths"].to_numpy(), rows["exposure"].to_numpy()
        rate = deaths / np.where(exposure > 0, exposure, np.nan)
        periods = np.ones(len(year), np.int64)
        found.append(Series(population, sex, year, periods, age, width, deaths, exposure, rate))
    return found


def model_of(method: str, **options: Any) -> plan.Model:
    variables = {"mortality_models": {method: {"method": method, **options}}}
    return plan.models(parse_settings(variables))[0]


def refitter_of(model: plan.Model, batch: Batch, borrowed: Any, seed: int, draws: int) -> Refitter:
    streams = next_year_streams(seed, model.name, draws)
    years = {
        outcome.series.key: NextYear(outcome.forecaster, streams)
        for outcome in model.fit(batch, borrowed)
        if outcome.forecaster is not None
    }
    return Refitter(model, batch, borrowed, years)


def lives(forecaster: Forecaster, year: int) -> Lives:
    closure = choose_closure(forecaster.surface)
    return follow_lives(forecaster, closure, np.array([AGE]), year, CENTRAL)


def annuity(yearly: Floats) -> Floats:
    """(paths,), from one life's yearly chances of survival, (K, 1, paths)."""
    survival = survival_from(yearly)[:, 0]
    return np.asarray((1 + INTEREST) ** -np.arange(len(survival)) @ survival)


def stated_changes(refitter: Refitter) -> Iterator[tuple[Key, int, Floats]]:
    """Each series, its count of refits, and the annuity's relative change in every draw."""
    for key, response in fit_responses(refitter).items():
        one_year = OneYear(refitter.next_years[key], response)
        today = lives(one_year.year.forecaster, one_year.year.years.start)
        revised = annuity(one_year.revisions.follow(today).yearly["cohort"])
        changes = one_year.changes((revised / annuity(today.yearly["cohort"]) - 1)[None])
        yield key, len(response.refits), changes[0]


def brute_changes(refitter: Refitter, draws: range) -> dict[Key, Floats]:
    """The definition: a refit for every draw, valued on the drawn rates for the first year."""
    years = refitter.next_years
    today = {key: lives(y.forecaster, y.years.start).yearly["cohort"] for key, y in years.items()}
    values: dict[Key, list[float]] = {key: [] for key in years}
    for draw in draws:
        for key, refit in refitter.on_draw(draw).items():
            revised = lives(refit, years[key].years.start)
            departure = years[key].departures[AGE - revised.closure.first_age, draw]
            revised.yearly["cohort"][0] = today[key][0] ** np.exp(departure)
            values[key].append(annuity(revised.yearly["cohort"])[0])
    return {key: np.array(each) / annuity(today[key]) - 1 for key, each in values.items()}


def value_at_risk(changes: Floats) -> float:
    return float(smoothed_quantiles(changes, [VAR_LEVEL])[0])


def brute_force(series: list[Series], method: str, refits: int, seeds: int) -> None:
    model, rows = model_of(method), []
    borrowed, draws = model.borrow(series), range(0, DRAWS, DRAWS // refits)
    for batch in model.batches(series):
        refitters = [
            refitter_of(model, batch, borrowed, DEFAULT_SEED + n, DRAWS) for n in range(seeds)
        ]
        by_seed = [{key: rest for key, *rest in stated_changes(each)} for each in refitters]
        for key, exact in brute_changes(refitters[0], draws).items():
            count, stated = by_seed[0][key]
            figures = [value_at_risk(each[key][1]) for each in by_seed]
            rows.append(
                dict(zip(SERIES, key, strict=True))
                | {"refits": count, "default": figures[0], "brute_force": value_at_risk(exact)}
                | {"default_on_those_draws": value_at_risk(stated[draws])}
                | {"scatter": np.std(figures, ddof=1) / np.mean(figures)}
            )
    print(pl.DataFrame(rows))


def revisions(series: list[Series], method: str, cases: list[tuple[str, int]]) -> Iterator[Any]:
    """For each population and origin, the real revision and where it lay among the stated ones.

    The real first year is valued on the refit's rates for it, since its true rates are unknown.
    """

    @cache
    def known_at(origin: int) -> tuple[plan.Model, Any]:
        model = model_of(method, last_year=origin)
        return model, model.borrow(series)

    for population, origin in cases:
        model, borrowed = known_at(origin)
        for batch in model.batches([one for one in series if one.population == population]):
            refitter = refitter_of(model, batch, borrowed, DEFAULT_SEED, CALIBRATION_DRAWS)
            real = {one.key: one.where(one.year == origin + 1) for one in batch.series}
            try:
                refits = refitter.on_counts({k: (s.deaths, s.exposure) for k, s in real.items()})
                stated = list(stated_changes(refitter))
            except FitError as error:
                print(f"{population}, {origin} is left out: {error}")
                continue
            for key, count, changes in stated:
                before, after = (
                    annuity(lives(each, origin + 1).yearly["cohort"])[0]
                    for each in (refitter.next_years[key].forecaster, refits[key])
                )
                revision = after / before - 1
                yield (*key, origin, count, revision, changes.std(), (changes < revision).mean())


def calibration(series: list[Series], method: str, count: int | None, results: Path | None) -> None:
    """The cases are taken in a fixed random order, so that any number of them is a fair sample."""
    years = {one.population: set(one.year.tolist()) for one in series}
    cases = [
        (population, origin)
        for population, known in sorted(years.items())
        for origin in (*ORIGINS, *PANDEMIC_ORIGINS)
        if {origin - 10, origin, origin + 1} <= known
    ]
    random.Random(0).shuffle(cases)
    names = [*SERIES, "origin", "refits", "revision", "stated_sd", "level"]
    rows = pl.read_csv(results).rows() if results and results.exists() else []
    done = {(population, origin) for population, _, origin, *_ in rows}
    for case in revisions(series, method, [each for each in cases[:count] if each not in done]):
        rows.append(case)
        if results:
            pl.DataFrame(rows, names, orient="row").write_csv(results)
    level = pl.col("level")
    print(f"{len(cases[:count])} of {len(cases)} populations and origins")
    print(
        pl.DataFrame(rows, names, orient="row")
        .group_by(pandemic=pl.col("origin") >= PANDEMIC_ORIGINS.start)
        .agg(
            pl.len().alias("revisions"),
            pl.col("refits").mean(),
            real_sd=pl.col("revision").std(),
            stated_sd=pl.col("stated_sd").pow(2).mean().sqrt(),
            below_95=(level < 0.025).mean(),
            above_95=(level > 0.975).mean(),
            above_99_5=(level > VAR_LEVEL).mean(),
        )
        .sort("pandemic")
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("check", choices=["brute-force", "calibration"])
    parser.add_argument("data", type=Path)
    parser.add_argument("--method", default="ensemble")
    parser.add_argument("--refits", type=int, default=2000)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--cases", type=int)
    parser.add_argument("--results", type=Path)
    given = parser.parse_args()
    print_whole_tables()
    if given.check == "calibration":
        calibration(as_series(read_panel(given.data)), given.method, given.cases, given.results)
    else:
        series = as_series(read_rates(given.data).sort(*SERIES, "year", "age"))
        brute_force(series, given.method, given.refits, given.seeds)
    print(f"{time.process_time():.0f} CPU seconds")


if __name__ == "__main__":
    main()
