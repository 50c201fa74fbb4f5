import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import lognorm

from mortality_udfs.actuarial.cash_flows import revaluation
from mortality_udfs.actuarial.discounting import TERMS
from mortality_udfs.actuarial.inflation import Economy, PriceIndex
from mortality_udfs.actuarial.products import Product


@pytest.mark.parametrize(
    ("floor", "cap"), [(0, 0.05), (0, 0.025), (None, 0.03), (0.03, None), (None, None)]
)
def test_the_black_model_agrees_with_simulation(floor, cap):
    index = PriceIndex(np.full(len(TERMS), 0.03), np.full(len(TERMS), 0.015))
    draws = 1.03 * np.random.default_rng(1).lognormal(-(0.015**2) / 2, 0.015, 1_000_000)
    limited = draws.clip(
        -np.inf if floor is None else 1 + floor, np.inf if cap is None else 1 + cap
    )
    assert index.increases(np.array([0.5, 7]), floor, cap) == pytest.approx(
        limited.mean(), abs=5e-5
    )


def test_the_black_model_agrees_with_an_integral_where_inflation_is_wild():
    """At usual volatilities a slip in the formula would hide in a simulation's noise."""
    index = PriceIndex(np.full(len(TERMS), 0.03), np.full(len(TERMS), 0.2))
    growth = lognorm(0.2, scale=1.03 * np.exp(-(0.2**2) / 2))
    for floor, cap in ((0, 0.05), (None, 0.05)):
        lowest = 0 if floor is None else 1 + floor
        mean = lowest + quad(growth.sf, lowest, 1 + cap)[0]
        assert index.increases(np.array([7.0]), floor, cap) == pytest.approx(mean, rel=1e-8)


def test_an_increase_is_the_years_forward_rate_within_its_limits():
    index = PriceIndex(np.interp(TERMS, [1, 2, 3], [0.02, 0.04, 0.02]), np.zeros(len(TERMS)))
    terms = np.array([0.25, 1, 2, 3])
    assert index.increases(terms, None, None) == pytest.approx(
        [1.02, 1.02, 1.04**2 / 1.02, 1.02**3 / 1.04**2]
    )
    assert index.increases(terms, 0, 0.05) == pytest.approx([1.02, 1.02, 1.05, 1])


def test_an_increase_within_a_year_takes_the_first_years_inflation():
    index = PriceIndex(np.interp(TERMS, [0, 1], [0.1, 0.02]), np.zeros(len(TERMS)))
    assert index.increases(np.array([0.25]), None, None) == pytest.approx(1.02)


def test_revaluation_never_lowers_a_pension():
    falling = Economy({"cpi": PriceIndex(np.full(len(TERMS), -0.02), np.zeros(len(TERMS)))})
    assert revaluation(Product("deferred", revaluation_index="cpi"), falling, 120) == 1
