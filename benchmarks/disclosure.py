"""What disclosure control does to the ensemble's cohort prices, once screening has had its say.

Each nation's deaths of 1990-2019 are thinned to those of a smaller population.

MORTALITY_TEST_DATA=... python -m benchmarks.disclosure
"""

import warnings

import numpy as np
import polars as pl

import mortality_udfs as mortality
from benchmarks.measuring import panel_files

SIZES = (100_000, 300_000, 600_000, 1_000_000, 3_000_000)
RULES = {
    "to the nearest 3": lambda deaths: np.round(deaths / 3) * 3,
    "to the nearest 5": lambda deaths: np.round(deaths / 5) * 5,
    "to the nearest 10": lambda deaths: np.round(deaths / 10) * 10,
    "down to 5": lambda deaths: deaths // 5 * 5,
    "at least 5": lambda deaths: np.maximum(deaths, 5),
    "at least 10": lambda deaths: np.maximum(deaths, 10),
    "1 to 4 as 1": lambda deaths: np.where((deaths > 0) & (deaths < 5), 1, deaths),
    "1 to 9 as 5": lambda deaths: np.where((deaths > 0) & (deaths < 10), 5, deaths),
}


def thinned(file, people, random):
    rows = pl.read_csv(file, infer_schema_length=None).filter(pl.col("year").is_between(1990, 2019))
    share = min(1, people / rows.filter(year=2019)["exposure"].sum())
    deaths = random.binomial(rows["deaths"].round().cast(int).to_numpy(), share)
    return rows.select(
        "sex", "year", "age", deaths=pl.Series(deaths), exposure=pl.col("exposure") * share
    )


def moves(rows):
    """For each rule and sex that has a price, its greater move of those at 65 and 75."""
    deaths = rows["deaths"].to_numpy()
    published = {"true": deaths} | {name: rule(deaths) for name, rule in RULES.items()}
    frames = [
        rows.with_columns(population=pl.lit(name), deaths=pl.Series(counts).cast(float))
        for name, counts in published.items()
    ]
    result = mortality.fit_model(pl.concat(frames), method="ensemble", borrow=False, paths=100)
    prices = result.annuity_factors(ages=[65, 75], valuation_year=2020).filter(basis="cohort")
    paired = prices.join(prices.filter(population="true"), on=["sex", "age"], suffix="_true")
    move = (pl.col("annuity_factor") / pl.col("annuity_factor_true") - 1).abs().max()
    return paired.group_by("population", "sex").agg(move=move)


def main():
    warnings.simplefilter("ignore", mortality.MortalityWarning)
    random, files = np.random.default_rng(0), panel_files()
    print(f"{'People':>10}{'Series':>8}{'Priced':>8}{'Over 1%':>9}{'Largest':>9}")
    for n, people in enumerate(SIZES):
        nations = files[n :: len(SIZES)]
        found = pl.concat([moves(thinned(file, people, random)) for file in nations])
        move = found.filter(pl.col("population") != "true")["move"]
        print(
            f"{people:>10,}{2 * len(nations) * len(RULES):>8}{len(move):>8}"
            f"{(move > 0.01).sum():>9}{move.max() or 0:>9.2%}",
            flush=True,
        )


if __name__ == "__main__":
    main()
