"""Identities between products, on survival curves that start anywhere up to age 120."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mortality_udfs.actuarial.discounting import flat_curve
from mortality_udfs.actuarial.products import (
    FREQUENCIES,
    TIMINGS,
    Couple,
    Product,
    joint_life_value,
    single_life_value,
)
from tests.actuarial.helpers import makeham
from tests.support import examples

seeded = settings(derandomize=True, max_examples=examples(60), deadline=None)
ages = st.integers(0, 120) | st.integers(115, 120)
interests = st.floats(-0.03, 0.15)
products = st.builds(
    Product,
    st.just("p"),
    st.sampled_from(TIMINGS),
    st.sampled_from(FREQUENCIES),
    st.integers(0, 240),
    st.none() | st.integers(10, 40).map(lambda years: 12 * years),
    st.sampled_from([0, 0, 60, 120]),
    st.sampled_from([0, 0.03]),
)


def survival(age):
    return np.concatenate([[1], np.cumprod(1 - makeham(range(age, 120))), [0]])


def weights(product, interest):
    return product.weights(flat_curve("c", interest).discount_factors())


def value(product, age, interest):
    return single_life_value(weights(product, interest), survival(age)[:, None, None]).item()


def payment_by_payment(product, interest, chance):
    """The definition, with none of the weights' algebra. `chance` takes a time in years."""
    m, start, total = product.payments_per_year, product.deferral_months / 12, 0.0
    for number in range((product.term_months or 1500) * m // 12):
        time = start + (number + (product.timing == "immediate")) / m
        is_certain = number < product.guarantee_months * m // 12
        amount = (1 + product.escalation) ** (number // m) / m
        total += amount * (1 + interest) ** -time * chance(start if is_certain else time)
    return total


def alive(age):
    curve = survival(age)
    return lambda time: np.interp(time, range(len(curve)), curve)


@seeded
@given(products, ages, interests)
def test_a_value_is_the_sum_of_its_payments(product, age, interest):
    expected = payment_by_payment(product, interest, alive(age))
    assert value(product, age, interest) == pytest.approx(expected, rel=1e-10, abs=1e-14)


@seeded
@given(st.sampled_from(TIMINGS), st.sampled_from(FREQUENCIES), st.integers(1, 70), ages, interests)
def test_temporary_plus_deferred_is_whole_life(timing, frequency, years, age, interest):
    whole = Product("p", timing, frequency)
    parts = replace(whole, term_months=12 * years), replace(whole, deferral_months=12 * years)
    assert sum(value(p, age, interest) for p in parts) == pytest.approx(value(whole, age, interest))


@seeded
@given(products, ages, interests)
def test_value_falls_as_interest_rises(product, age, interest):
    low, high = value(product, age, interest), value(product, age, interest + 0.01)
    pays_later = value(product, age, 0) not in (0, 1 / product.payments_per_year)
    assert high < low if pays_later else high <= low


def test_a_guarantee_outlives_the_life_table():
    certain = (1 - 1.05**-10) / (1 - 1 / 1.05)
    assert value(Product("p", guarantee_months=120), 120, 0.05) == pytest.approx(certain)


@settings(seeded, max_examples=examples(25))
@given(products, ages, ages, interests)
@pytest.mark.parametrize(
    ("kind", "share", "paid"),
    [
        ("joint_life", 0, lambda x, y: x * y),
        ("last_survivor", 1, lambda x, y: 1 - (1 - x) * (1 - y)),
        ("last_survivor", 0.6, lambda x, y: x * y + 0.6 * (x * (1 - y) + y * (1 - x))),
        ("reversionary", 0.5, lambda x, y: 0.5 * (1 - x) * y),
        ("member_and_spouse", 0.5, lambda x, y: x + 0.5 * (1 - x) * y),
    ],
)
def test_couples_are_paid_as_defined(kind, share, paid, product, first, second, interest):
    lives = [survival(age)[:, None, None] for age in (first, second)]
    w, x, y = weights(product, interest), alive(first), alive(second)
    alone = [single_life_value(w, life) for life in lives]
    couple = Couple("p", kind, "male", "female", second - first, share)
    expected = payment_by_payment(product, interest, lambda time: paid(x(time), y(time)))
    assert couple.value(*alone, joint_life_value(w, *lives)).item() == pytest.approx(
        expected, rel=1e-9, abs=1e-11
    )


@pytest.mark.parametrize("frequency", FREQUENCIES)
@pytest.mark.parametrize("timing", TIMINGS)
def test_woolhouse_is_the_textbook_formula(timing, frequency):
    """For a term of 10 years, deferred for 5."""
    yearly = Product("p", deferral_months=60, term_months=120)
    product = replace(yearly, timing=timing, payments_per_year=frequency, fractional="woolhouse")
    first, last = (survival(60)[k] * 1.04**-k for k in (5, 15))
    share = (frequency + (1 if timing == "immediate" else -1)) / (2 * frequency)
    assert value(product, 60, 0.04) == pytest.approx(
        value(yearly, 60, 0.04) - share * (first - last)
    )


def test_woolhouse_leaves_guaranteed_instalments_exact():
    product = Product("p", payments_per_year=12, guarantee_months=60, fractional="woolhouse")
    certain = (1 - 1.04**-5) / (12 * (1 - 1.04 ** (-1 / 12)))
    after = replace(product, guarantee_months=0, deferral_months=60)
    assert value(product, 60, 0.04) == pytest.approx(certain + value(after, 60, 0.04))


def test_payments_start_at_the_later_of_the_deferral_and_the_start_age():
    product = Product("p", deferral_months=12, start_age=66.5)
    assert [product.at_age(age).deferral_months for age in (60, 66, 70)] == [78, 12, 12]
