"""Screening's false alarms on real data, the faults that it finds, and its time.

MORTALITY_TEST_DATA=... python -m benchmarks.screening
"""

import time
from collections import Counter
from dataclasses import replace

import duckdb
import numpy as np
import polars as pl

from benchmarks.measuring import data_folder, panel_files
from mortality_udfs.data.screening import screen, with_other_sexes
from mortality_udfs.warehouse.runtime.tables import read_series

FEWEST_YEARS = 10
FAULT_YEARS = (1980, 2019)
OTHERS = {
    "France": "reference/france_input.csv.gz",
    "Germany": "papers/germany.csv.gz",
    "South Korea": "papers/south_korea.csv.gz",
    "Malaysia": "papers/malaysia_2001_2018.csv",
    "Southeast Asia": "papers/southeast_asia_1960_2015.csv",
    "UN, five-year periods": "files/un_wpp/wpp2024_five_year_periods.csv.gz",
    "Demo, Denmark": "demo/denmark.csv",
    "Demo, United States": "demo/united_states.csv",
}

# name -> multiples of deaths and of exposure, and the first year, first age and last age affected
FAULTS = {
    "last year with 85% of its deaths": (0.85, 1, 2019, 0, 200),
    "last year with 90% of its deaths": (0.9, 1, 2019, 0, 200),
    "last year without deaths": (0, 1, 2019, 0, 200),
    "last year's deaths doubled": (2, 1, 2019, 0, 200),
    "last year's exposure in thousands": (1, 0.001, 2019, 0, 200),
    "last year with half its deaths from 85": (0.5, 1, 2019, 85, 200),
    "one exposure tenfold": (1, 10, 2019, 70, 70),
    "one cell without deaths": (0, 1, 2019, 70, 70),
    "exposure from 80 up a tenth since 2016": (1, 1.1, 2016, 80, 200),
    "exposure in months": (1, 12, 0, 0, 200),
    "40% of the deaths from 85, in every year": (0.4, 1, 0, 85, 200),
}


def load(path):
    rows = pl.read_csv(path, infer_schema_length=None)
    rows = rows.rename(
        {"country": "population", "period_start": "year", "mx": "death_rate"}, strict=False
    )
    if "deaths" in rows.columns:
        rate = pl.when(pl.col("exposure") > 0).then(pl.col("deaths") / pl.col("exposure"))
        rows = rows.with_columns(pl.col("deaths", "exposure").cast(float), death_rate=rate)
    else:
        rows = rows.with_columns(deaths=pl.lit(None, float), exposure=pl.lit(None, float))
    if "period_years" not in rows.columns:
        rows = rows.with_columns(period_years=1)
    return read_series(duckdb.from_arrow(rows.to_arrow()))


def false_alarms(name, every_series):
    """Each series is screened once for each year in which it could have ended."""
    start, warned, kinds = time.process_time(), [], Counter()
    for series, others in with_other_sexes(every_series):
        for end in np.unique(series.year)[FEWEST_YEARS - 1 :]:
            known, *other_sexes = (one.where(one.year <= end) for one in (series, *others))
            codes = {each.code for each in screen(known, other_sexes=other_sexes).findings}
            warned.append(bool(codes))
            kinds.update(codes)
    each = 1000 * (time.process_time() - start) / len(warned)
    print(f"{name:<44}{sum(warned):>5} of {len(warned):<6}{np.mean(warned):>6.1%}{each:>6.1f} ms")
    for code, count in kinds.most_common():
        print(f"  {code:<42}{count:>5}")


def spoilt(series, deaths, exposure, first_year, first_age, last_age):
    series = series.where((series.year >= FAULT_YEARS[0]) & (series.year <= FAULT_YEARS[1]))
    inside = (series.year >= first_year) & (series.age >= first_age) & (series.age <= last_age)
    deaths, exposure = np.where(inside, deaths, 1), np.where(inside, exposure, 1)
    return replace(
        series,
        deaths=series.deaths * deaths,
        exposure=series.exposure * exposure,
        rate=series.rate * deaths / exposure,
    )


def repeated(series):
    """The last year with the counts of the year before."""
    series = spoilt(series, 1, 1, 0, 0, 0)
    last, before = series.year == FAULT_YEARS[1], series.year == FAULT_YEARS[1] - 1
    source = np.arange(len(last))
    source[last] = np.flatnonzero(before)[: last.sum()]
    copied = {name: getattr(series, name)[source] for name in ("deaths", "exposure", "rate")}
    return replace(series, **copied)


def swapped(women, men):
    return replace(men, sex="female"), replace(women, sex="male")


def total_as_male(women, men):
    deaths, exposure = women.deaths + men.deaths, women.exposure + men.exposure
    with np.errstate(invalid="ignore", divide="ignore"):
        rate = np.where(exposure > 0, deaths / exposure, np.nan)
    return women, replace(men, deaths=deaths, exposure=exposure, rate=rate)


def has(code, series, *others):
    return any(finding.code == code for finding in screen(series, other_sexes=others).findings)


def main():
    folder = data_folder()
    panel = [one for file in panel_files() for one in load(file)]
    print("Series and end years with a warning")
    false_alarms("Panel", panel)
    for name, file in OTHERS.items():
        false_alarms(name, load(folder / file))
    print("Faults found")
    for name, fault in FAULTS.items():
        found = [bool(screen(spoilt(series, *fault)).findings) for series in panel]
        print(f"{name:<44}{sum(found):>5} of {len(found)}")
    found = [has("repeated_year", repeated(series)) for series in panel]
    print(f"{'last year copied from the one before':<44}{sum(found):>5} of {len(found)}")
    recent = [spoilt(series, 1, 1, 0, 0, 0) for series in panel]
    for code, fault in (("sexes_swapped", swapped), ("total_as_one_sex", total_as_male)):
        for age in (0, 60):
            adults = [series.where(series.age >= age) for series in recent]
            pairs = [fault(*pair) for pair in zip(adults[::2], adults[1::2], strict=True)]
            found = [has(code, men, women) for women, men in pairs]
            print(f"{f'{code}, from age {age}':<44}{sum(found):>5} of {len(found)}")


if __name__ == "__main__":
    main()
