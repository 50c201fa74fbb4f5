"""How far grouping national data moves the period annuity at 60.

python -m benchmarks.ungrouping $MORTALITY_TEST_DATA/panel
"""

import sys
from pathlib import Path

import numpy as np
import polars as pl

from mortality_udfs.actuarial.closure import choose_closure
from mortality_udfs.actuarial.life_table import life_table
from tests.support import surface_from_counts


def panel_counts(folder):
    """A single-age surface for each country and sex."""
    for file in sorted(Path(folder).glob("*.csv.gz")):
        rows = pl.read_csv(file, infer_schema_length=None).sort("year", "age")
        for (sex,), own in rows.group_by("sex"):
            shape = own["year"].n_unique(), -1
            deaths, exposure = (own[c].to_numpy().reshape(shape) for c in ("deaths", "exposure"))
            yield surface_from_counts(deaths, exposure, own["year"][0], range(deaths.shape[1]), sex)


def annuity_at_60(surface, ages):
    """Each year's `life_due` at 3%, after summing the counts into groups that start at `ages`."""
    counts = (np.add.reduceat(c, ages, axis=1) for c in (surface.deaths, surface.exposure))
    grouped = surface_from_counts(*counts, surface.years[0], ages)
    rates = choose_closure(grouped).observed(grouped.rates)
    alive = life_table(rates, 0, surface.sex).survivors[:, 60:]
    return alive @ 1.03 ** -np.arange(61.0) / alive[:, 0]


def annuity_errors(surface, top):
    """Relative errors, by year, of five-year groups that end at `top`+."""
    single = annuity_at_60(surface, surface.ages[:101])
    return annuity_at_60(surface, [0, 1, *range(5, top + 1, 5)]) / single - 1


def main(folder):
    surfaces = list(panel_counts(folder))
    print("open group   mean  mean absolute  worst series  worst year")
    for top in (85, 80, 75):
        by_series = [annuity_errors(surface, top) for surface in surfaces]
        errors, worst = np.concatenate(by_series), max(np.abs(e).mean() for e in by_series)
        print(
            f"{top:9}+ {errors.mean():+.2%} {np.abs(errors).mean():14.2%} {worst:13.2%} "
            f"{np.abs(errors).max():11.2%}"
        )


if __name__ == "__main__":
    main(sys.argv[1])
