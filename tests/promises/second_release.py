"""A scheme as release 0.2 could value it. `python -m tests.promises.second_release` prints its figures."""

import json
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import polars as pl

from tests.projects import denmark_rows
from tests.scheme.helpers import Nation
from tests.scheme.test_valuation import EVERYTHING, NAMES

FIGURES = (
    "liability",
    "duration",
    "sd_chance",
    "sd_estimation",
    "sd_trend",
    "lower_95",
    "upper_80",
)


def figures(nation, **options):
    random, members = np.random.default_rng(2), nation.members(900, -0.3, wealth_effect=-0.2)
    has_spouse = pl.Series(random.random(900) < 0.6)
    younger = pl.Series(random.integers(-1500, 4000, 900))
    is_young = pl.Series(random.random(900) < 0.2) & (pl.col("status") == "alive")
    members = members.with_columns(
        birth_date=pl.when(is_young)
        .then(pl.col("birth_date").dt.offset_by("20y"))
        .otherwise("birth_date"),
        product=pl.Series(random.choice(NAMES, 900)),
    ).with_columns(
        spouse_sex=pl.when(has_spouse).then(pl.lit("female")),
        spouse_birth_date=pl.when(has_spouse).then(
            pl.col("birth_date") + pl.duration(days=younger)
        ),
        survivor_share=pl.when(has_spouse).then(0.5),
    )
    project = nation.scheme(
        members, EVERYTHING, valuation_date="2013-05-20", factors=["pension_band"], **options
    )
    rows = project.table("scheme_liabilities").filter(curve="rising")
    return {row["scenario"]: [row[name] for name in FIGURES] for row in rows.to_dicts()}, project


if __name__ == "__main__":
    folders = SimpleNamespace(mktemp=lambda name: Path(tempfile.mkdtemp()))
    json.dump(figures(Nation(denmark_rows(), folders))[0], sys.stdout, indent=1)
