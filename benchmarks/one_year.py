"""The one-year risk of a cohort annuity at 70 and 3%, against brute force and against history.

python -m benchmarks.one_year brute-force seeds/demo_denmark.csv [--refits 2000] [--seeds 5]
python -m benchmarks.one_year calibration PANEL [--cases 400] [--all] [--results FILE.csv]

Both take --method. With --results, a run that was stopped goes on where it was.
Calibration measures every real revision. Without --all, it makes the stated distribution only
where the year was unusual, and counts the other revisions as inside the band.
"""

import argparse
import random
import time
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from benchmarks.scoring import SERIES, print_whole_tables, read_panel
from mortality_udfs import read_rates
from mortality_udfs.actuarial.closure import choose_closure
from mortality_udfs.arrays import Floats, Ints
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
from mortality_udfs.risk.response import ROUNDS, fit_responses
from mortality_udfs.settings.project import DEFAULT_SEED

AGE, INTEREST = 70, 0.03
ORIGINS, PANDEMIC_ORIGINS = range(1995, 2019), range(2019, 2022)
CALIBRATION_DRAWS = 4_000
USUAL_AGES, USUAL_LEVELS, USUAL_REVISION = (65, 90), (0.15, 0.85), 0.01
"""A year is usual if deaths at these ages lie between these quantiles, and the revision is less."""
ORACLE_DRAWS = 40_000
"""Their 99.5% quantile has a standard error of 1%, and that of 2,000 plain draws one of 4%."""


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


def stated_changes(
    refitter: Refitter, rounds: Sequence[int] = ROUNDS
) -> Iterator[tuple[Key, int, Floats]]:
    """Each series, its count of refits, and the annuity's relative change in every draw."""
    for key, response in fit_responses(refitter, rounds).items():
        one_year = OneYear(refitter.next_years[key], response)
        today = lives(one_year.year.forecaster, one_year.year.years.start)
        revised = annuity(one_year.revisions.follow(today).yearly["cohort"])
        changes = one_year.changes((revised / annuity(today.yearly["cohort"]) - 1)[None])
        yield key, len(response.refits), changes[0]


def brute_changes(refitter: Refitter, draws: Ints) -> dict[Key, Floats]:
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


def stratified_draws(ranking: Floats, count: int) -> tuple[Ints, Floats]:
    """`count` draws, and the share of all that each stands for.

    Half are those that rank highest. Each of the others is the middle one of a run of ranks, and the
    runs grow steadily longer. The ranking decides only how precise a quantile is.
    """
    half = count // 2
    later = np.geomspace(half, len(ranking), half + 1).round().astype(int)
    edges = np.unique([*range(half), *later])
    return np.argsort(-ranking)[(edges[:-1] + edges[1:] - 1) // 2], np.diff(edges) / len(ranking)


def weighted_value_at_risk(changes: Floats, shares: Floats) -> float:
    order = np.argsort(changes)
    return float(np.interp(VAR_LEVEL, shares[order].cumsum() - shares[order] / 2, changes[order]))


def brute_force(series: list[Series], method: str, refits: int, seeds: int) -> None:
    """The default under each seed, against refits of a stratified sample of many other draws."""
    model, rows = model_of(method), []
    borrowed = model.borrow(series)
    for batch in model.batches(series):
        by_seed = []
        for seed in range(DEFAULT_SEED, DEFAULT_SEED + seeds):
            stated = stated_changes(refitter_of(model, batch, borrowed, seed, DRAWS))
            by_seed.append({key: (count, value_at_risk(each)) for key, count, each in stated})
        oracle = refitter_of(model, batch, borrowed, DEFAULT_SEED + seeds, ORACLE_DRAWS)
        ranking = np.max([each / each.std() for *_, each in stated_changes(oracle)], axis=0)
        draws, shares = stratified_draws(ranking, refits)
        for key, changes in brute_changes(oracle, draws).items():
            counts, figures = np.transpose([each[key] for each in by_seed])
            exact = weighted_value_at_risk(changes, shares)
            rows.append(
                dict(zip(SERIES, key, strict=True))
                | {"refits": int(counts[0]), "default": figures[0], "brute_force": exact}
                | {"lowest_ratio": min(figures) / exact, "highest_ratio": max(figures) / exact}
                | {"scatter": np.std(figures, ddof=1) / np.mean(figures)}
            )
    print(pl.DataFrame(rows))


def real_revision(year: NextYear, refit: Forecaster) -> float:
    before, after = (
        annuity(lives(each, year.years.start).yearly["cohort"])[0]
        for each in (year.forecaster, refit)
    )
    return float(after / before - 1)


def is_usual(year: NextYear, real: Series, revision: float) -> bool:
    """Whether the revision is sure to lie inside the 95% band, which is known without refits."""
    old = (real.age >= USUAL_AGES[0]) & (real.age < USUAL_AGES[1])
    level = (year.deaths[old].sum(axis=0) < real.rate[old] @ year.exposure[old]).mean()
    return bool(USUAL_LEVELS[0] < level < USUAL_LEVELS[1] and abs(revision) < USUAL_REVISION)


def revisions(
    series: list[Series], method: str, cases: list[tuple[str, int]], state_all: bool
) -> Iterator[Any]:
    """For each population and origin, the real revision and where it lay among the stated ones.

    The real first year is valued on the refit's rates for it, since its true rates are unknown.
    The stated ones rest on the first round of refits, however precise that is.
    """

    @cache
    def known_at(origin: int) -> tuple[plan.Model, Any]:
        model = model_of(method, last_year=origin)
        return model, model.borrow(series)

    for population, origin in cases:
        model, borrowed = known_at(origin)
        for batch in model.batches([one for one in series if one.population == population]):
            refitter = refitter_of(model, batch, borrowed, DEFAULT_SEED, CALIBRATION_DRAWS)
            years = refitter.next_years
            real = {one.key: one.where(one.year == origin + 1) for one in batch.series}
            try:
                refits = refitter.on_counts({k: (s.deaths, s.exposure) for k, s in real.items()})
                revised = {key: real_revision(years[key], refits[key]) for key in years}
                stated = {}
                if state_all or not all(is_usual(years[k], real[k], revised[k]) for k in years):
                    stated = {key: each for key, _, each in stated_changes(refitter, ROUNDS[:1])}
            except FitError as error:
                print(f"{population}, {origin} is left out: {error}")
                continue
            for key, revision in revised.items():
                place = (None, None)
                if key in stated:
                    place = (stated[key].std(), (stated[key] < revision).mean())
                yield (*key, origin, revision, *place)


def calibration(
    series: list[Series], method: str, count: int | None, state_all: bool, results: Path | None
) -> None:
    """The cases are taken in a fixed random order, so that any number of them is a fair sample."""
    years = {one.population: set(one.year.tolist()) for one in series}
    cases = [
        (population, origin)
        for population, known in sorted(years.items())
        for origin in (*ORIGINS, *PANDEMIC_ORIGINS)
        if {origin - 10, origin, origin + 1} <= known
    ]
    random.Random(0).shuffle(cases)
    names = [*SERIES, "origin", "revision", "stated_sd", "level"]
    rows = pl.read_csv(results).rows() if results and results.exists() else []
    done = {(population, origin) for population, _, origin, *_ in rows}
    waiting = [each for each in cases[:count] if each not in done]
    for case in revisions(series, method, waiting, state_all):
        rows.append(case)
        if results:
            pl.DataFrame(rows, names, orient="row", infer_schema_length=None).write_csv(results)
    level = pl.col("level").fill_null(0.5)
    print(f"{len(cases[:count])} of {len(cases)} populations and origins")
    print(
        pl.DataFrame(rows, names, orient="row", infer_schema_length=None)
        .group_by(pandemic=pl.col("origin") >= PANDEMIC_ORIGINS.start)
        .agg(
            pl.len().alias("revisions"),
            stated=pl.col("level").count(),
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
    parser.add_argument("--all", action="store_true")
    parser.add_argument("--results", type=Path)
    given = parser.parse_args()
    print_whole_tables()
    if given.check == "calibration":
        series = as_series(read_panel(given.data))
        calibration(series, given.method, given.cases, given.all, given.results)
    else:
        series = as_series(read_rates(given.data).sort(*SERIES, "year", "age"))
        brute_force(series, given.method, given.refits, given.seeds)
    print(f"{time.process_time():.0f} CPU seconds")


if __name__ == "__main__":
    main()
