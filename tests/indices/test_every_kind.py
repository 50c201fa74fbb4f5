"""What every index model promises, whatever the series."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from mortality_udfs.errors import NotApplicable
from mortality_udfs.indices import discount_years, fit_indices
from mortality_udfs.indices.random_streams import CENTRAL, RandomStreams
from mortality_udfs.settings import ModelOptions
from tests.support import examples

TRENDING = ["random_walk", "arima", "neural_net"]
STATIONARY = ["ar1", "stationary"]
every_kind = pytest.mark.parametrize("kind", TRENDING + STATIONARY)


def fit(scores, kind, weights=None, **options):
    weights = np.ones(len(scores)) if weights is None else weights
    return fit_indices(scores, weights, kind, ModelOptions(**options))


def walks(years=40, seed=0):
    return np.random.default_rng(seed).normal([-1, 0], 1, (years, 2)).cumsum(axis=0)


@every_kind
def test_more_steps_extend_the_same_paths(kind):
    model, noise = fit(walks(), kind), RandomStreams(101, 1)
    paths = model.simulate(30, noise)
    assert paths.shape == (30, 2, 101)
    assert len(model.describe()) == 2
    assert_allclose(fit(walks(), kind).simulate(1, noise), paths[:1], rtol=1e-6)
    assert_allclose(model.simulate(1, CENTRAL), model.simulate(30, CENTRAL)[:1])


@every_kind
def test_missing_years_at_the_ends_only_move_the_count(kind):
    padded = np.pad(walks(), ((3, 2), (0, 0)), constant_values=np.nan)
    later = fit(walks(), kind).simulate(7, CENTRAL)[2:]
    assert_allclose(fit(padded, kind).simulate(5, CENTRAL), later)


@every_kind
def test_a_year_of_weight_zero_is_not_seen(kind):
    shocked, weights = walks(), np.ones(40)
    shocked[[0, 17, 39]], weights[[0, 17, 39]] = 1000, 0
    assert_array_equal(*(fit(k, kind, weights).simulate(5, CENTRAL) for k in (shocked, walks())))


@every_kind
@pytest.mark.parametrize("value", [0.0, 0.1])
def test_a_constant_stays_constant(kind, value):
    assert_allclose(
        fit(np.full((20, 1), value), kind).simulate(50, RandomStreams(10, 1)), value, atol=1e-6
    )


@pytest.mark.parametrize("kind", TRENDING)
def test_a_straight_line_goes_on_across_gaps(kind):
    line = 3 - 0.7 * np.arange(40.0)[:, None]
    scores = line[:30].copy()
    scores[[0, 9, 10, 11, 29]] = np.nan
    assert_allclose(
        fit(scores, kind).simulate(10, RandomStreams(1, 1))[..., 0], line[30:], atol=1e-4
    )


@pytest.mark.parametrize("kind", STATIONARY)
def test_stationary_kinds_settle_even_on_a_trend(kind):
    paths = fit(walks(), kind).simulate(2000, RandomStreams(400, 1))
    assert_allclose(paths[-1].mean(axis=-1), paths[999].mean(axis=-1), atol=0.01)
    assert_allclose(paths[-1].std(axis=-1), paths[999].std(axis=-1), rtol=0.25)


@every_kind
def test_a_short_series_is_refused_with_the_reason(kind):
    with pytest.raises(NotApplicable, match="needs at least"):
        fit(walks(2), kind)


def test_the_first_index_keeps_a_drift_that_aicc_would_drop():
    shocks = np.random.default_rng(4).normal(size=60)
    walk = (shocks - shocks.mean() - 0.1).cumsum()
    first, second = fit(np.column_stack([walk, walk]), "arima").describe()
    assert (first.order[1], second.order[1], second.drift) == (1, 1, None)
    assert first.drift == pytest.approx(np.diff(walk).mean(), abs=0.03)


def test_a_fixed_order_is_used():
    assert {s.order for s in fit(walks(), "arima", arima_order=(0, 2, 1)).describe()} == {(0, 2, 1)}


def test_a_partial_weight_keeps_its_share_of_a_shock():
    scores = np.array([0.0, -1, 8, -3, 6])[:, None]
    seen = discount_years(scores, np.array([1, 1, 0.3, 1, 0.5]))
    assert_allclose(seen[:, 0], [0, -1, 1, -3, 1])


@settings(derandomize=True, max_examples=examples(100), deadline=None)
@given(
    st.lists(st.none() | st.integers(-3, 3) | st.floats(-100, 100, width=16), max_size=25),
    st.integers(0, 2),
    st.sampled_from(["arima", "neural_net", *STATIONARY]),
    st.none() | st.tuples(st.integers(0, 5), st.integers(0, 2), st.integers(0, 5)),
)
def test_any_series_gives_finite_paths_or_a_reason(values, sums, kind, order):
    values = np.array(values, dtype=float)
    for _ in range(sums):
        values = np.where(np.isnan(values), np.nan, np.nancumsum(values))
    try:
        model = fit(values[:, None], kind, arima_order=order)
    except NotApplicable:
        assert np.isfinite(values).sum() < 14
    else:
        assert np.isfinite(model.simulate(120, RandomStreams(4, 1))).all()


@every_kind
def test_residuals_are_the_size_of_the_shocks(kind):
    for summary in fit(walks(200), kind).describe():
        assert len(summary.residuals) >= 194
        assert np.mean(np.square(summary.residuals)) ** 0.5 == pytest.approx(
            summary.sigma, rel=0.03
        )
