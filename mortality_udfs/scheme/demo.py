"""The demo's two schemes: simulated members, a little healthier than the Danes around them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from mortality_udfs.actuarial.discounting import TERMS
from mortality_udfs.actuarial.inflation import InflationCurve
from mortality_udfs.actuarial.products import Product
from mortality_udfs.assumptions.basis import Assumptions
from mortality_udfs.reading.members.schemes import DEFAULT_PRODUCT
from mortality_udfs.scheme.simulation import simulate_members, with_tranches
from mortality_udfs.settings.schemes import SchemeOptions, Spouses

NAMES = PENSIONERS, TRANCHES = "simulated_demo", "simulated_tranches"
REFERENCE = "Denmark"
YEARS = range(2003, 2013)
MEMBERS, MEMBERS_WITH_TRANCHES, SEED = 3000, 400, 1
LOG_RATIO, WEALTH_EFFECT = -0.25, -0.3

INDEX = InflationCurve("simulated_prices", (0.025,) * len(TERMS), (0.015,) * len(TERMS))
_MONTHLY = Product("", payments_per_year=12, start_age=65, spouse_in_deferment=True)
_LINKED = replace(
    _MONTHLY, index=INDEX.name, floor=0, increase_month=4, revaluation_index=INDEX.name
)
PRODUCTS = (
    replace(_MONTHLY, name="simulated_fixed", escalation=0.03, revaluation=0.03),
    replace(_LINKED, name="simulated_cap_5", cap=0.05, revaluation_cap=0.05),
    replace(_LINKED, name="simulated_cap_2_5", cap=0.025, revaluation_cap=0.025),
)
"""They serve the second scheme alone, so that the demo's annuity_factors have one product."""


def members(cells: pl.DataFrame) -> pl.DataFrame:
    """One file for both schemes, from the reference's rows of `observed_rates`."""
    cells = cells.filter(pl.col("year").is_in(list(YEARS))).drop_nulls("death_rate")
    rates = {}
    for sex in ("female", "male"):
        year, age, rate = cells.filter(sex=sex).select("year", "age", "death_rate")
        rates[sex] = np.zeros((len(YEARS), age.to_numpy().max() + 1))
        rates[sex][year - YEARS.start, age] = rate
    random = np.random.default_rng(SEED)
    pensioners, others = (
        simulate_members(count, rates, YEARS.start, LOG_RATIO, random, WEALTH_EFFECT)
        for count in (MEMBERS, MEMBERS_WITH_TRANCHES)
    )
    others = with_tranches(others, [product.name for product in PRODUCTS], random)
    schemes = {PENSIONERS: pensioners, TRANCHES: others}
    return pl.concat(
        (rows.with_columns(scheme=pl.lit(n)) for n, rows in schemes.items()), how="diagonal"
    )


def options(
    given: Mapping[str, SchemeOptions], products: Sequence[str]
) -> dict[str, SchemeOptions]:
    """The user's options for the schemes, over defaults that suit any project on the demo's data."""
    product = DEFAULT_PRODUCT if DEFAULT_PRODUCT in products else products[0]
    spouses = Spouses(proportion=0.8, age_difference=-3, share=0.5)
    # The simulated dead have their pensions as at the valuation date already.
    shared: dict[str, Any] = {"reference": REFERENCE, "past_increases": 0.0}
    found = {
        PENSIONERS: SchemeOptions(factors=("pension_band",), product=product, **shared),
        TRANCHES: SchemeOptions(spouses=spouses, **shared),
    }
    for name in given.keys() & found.keys():
        stated = {option: getattr(given[name], option) for option in given[name].model_fields_set}
        found[name] = found[name].model_copy(update=stated)
    return found


def assumptions(given: Assumptions, scheme: str) -> Assumptions:
    """What values one of the demo's schemes."""
    if scheme != TRANCHES:
        return given
    names = {product.name for product in given.products}
    products = (*given.products, *(product for product in PRODUCTS if product.name not in names))
    return replace(given, products=products, inflation=(INDEX, *given.inflation))
