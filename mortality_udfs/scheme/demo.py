"""The demo's scheme: simulated pensioners, a little healthier than the Danes around them."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from mortality_udfs.reading.members.schemes import DEFAULT_PRODUCT
from mortality_udfs.scheme.simulation import simulate_members
from mortality_udfs.settings.schemes import SchemeOptions

NAME, REFERENCE = "simulated_demo", "Denmark"
YEARS = range(2003, 2013)
MEMBERS, SEED = 3000, 1
LOG_RATIO, WEALTH_EFFECT = -0.25, -0.3


def members(cells: pl.DataFrame) -> pl.DataFrame:
    """The member file, from the reference's rows of `observed_rates`."""
    cells = cells.filter(pl.col("year").is_in(list(YEARS))).drop_nulls("death_rate")
    rates = {}
    for sex in ("female", "male"):
        year, age, rate = cells.filter(sex=sex).select("year", "age", "death_rate")
        rates[sex] = np.zeros((len(YEARS), age.to_numpy().max() + 1))
        rates[sex][year - YEARS.start, age] = rate
    random = np.random.default_rng(SEED)
    return simulate_members(MEMBERS, rates, YEARS.start, LOG_RATIO, random, WEALTH_EFFECT)


def options(given: SchemeOptions | None, products: Sequence[str]) -> SchemeOptions:
    """The user's options for the scheme, over defaults that suit any project on the demo's data."""
    product = DEFAULT_PRODUCT if DEFAULT_PRODUCT in products else products[0]
    defaults = SchemeOptions(reference=REFERENCE, factors=("pension_band",), product=product)
    return defaults.model_copy(
        update={n: getattr(given, n) for n in given.model_fields_set} if given else {}
    )
