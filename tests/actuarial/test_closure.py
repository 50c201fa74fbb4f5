from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.ungrouping import annuity_errors, panel_counts
from mortality_udfs.actuarial.closure import choose_closure, plan_closure
from mortality_udfs.actuarial.life_table import life_table
from mortality_udfs.errors import NotApplicable
from tests.support import denmark, examples, outside, simulated, true_rates

GRIDS = {
    "single": list(range(101)),
    "abridged": [0, 1, *range(5, 90, 5)],
    "fives": list(range(0, 85, 5)),
    "tens": [0, 1, *range(5, 95, 10)],
    "pensioners": list(range(55, 100, 5)),
}


def closure_for(ages, last_width=0):
    return plan_closure(np.array(ages), np.append(np.diff(ages), last_width))


@pytest.mark.parametrize(("top", "limit"), [(85, 0.005), (80, 0.0075)])
def test_grouped_national_data_give_the_single_age_annuity(top, limit):
    by_series = [annuity_errors(counts, top) for counts in panel_counts(outside("panel"))]
    assert len(by_series) == 30
    assert max(np.abs(errors).mean() for errors in by_series) < limit


@pytest.mark.parametrize(("top", "limit"), [(85, 0.005), (80, 0.0075)])
@pytest.mark.parametrize("sex", ["female", "male"])
def test_grouped_danish_data_give_the_single_age_annuity(sex, top, limit):
    assert np.abs(annuity_errors(denmark(sex, last_year=2012), top)).mean() < limit


def test_the_life_table_gives_back_each_groups_rate():
    surface = denmark("male", "abridged")
    table = life_table(choose_closure(surface).observed(surface.rates), 0, "male")
    deaths, lived = (
        np.add.reduceat(column, surface.ages, axis=1)[:, :-1]
        for column in (table.survivors * table.death_probability, table.person_years)
    )
    assert deaths / lived == pytest.approx(surface.rates[:, :-1], rel=0.005)


def test_single_ages_rise_without_steps_from_middle_age_to_120():
    surface = denmark("female", "abridged")
    steps = np.diff(np.log(choose_closure(surface).observed(surface.rates)))[:, 55:]
    assert steps.min() > 0
    # A staircase would bend by about 0.5 at the edge of each group.
    ungrouped, join, curve = np.split(steps, [29, 30], axis=1)
    assert max(np.abs(np.diff(part)).max() for part in (ungrouped, curve)) < 0.02
    assert join == pytest.approx(curve[:, :1], abs=0.005)


def test_a_higher_open_rate_raises_every_age_in_the_open_group():
    surface = denmark("female", "abridged")
    closure, higher = choose_closure(surface), surface.rates * np.append(np.ones(18), 1.1)
    ratio = closure.observed(higher) / closure.observed(surface.rates)
    assert ratio[:, :85] == pytest.approx(1)
    assert ratio[:, 85:].min() > 1


def test_a_kannisto_population_is_continued_on_its_own_curve():
    surface = simulated(people=1e10)
    closed = replace(surface, ages=surface.ages[:90], widths=surface.widths[:90])
    rates = choose_closure(closed).observed(true_rates()[:, :90])
    assert rates[0, 90:101] == pytest.approx(true_rates()[0, 90:], rel=0.05)


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize("last_width", [0, 5])
@settings(derandomize=True, max_examples=examples(10), deadline=None)
@given(seed=st.integers(0, 1000), spread=st.sampled_from([0.1, 3, 300]))
def test_any_path_closes_to_finite_positive_rates(grid, last_width, seed, spread):
    closure = closure_for(GRIDS[grid], last_width)
    paths = np.random.default_rng(seed).normal(-2, spread, (2, len(GRIDS[grid]), 20)).astype("f4")
    with np.errstate(over="raise", divide="raise", invalid="raise"):
        rates = closure.rates(paths)
    assert (rates.dtype, rates.shape) == (np.float32, (2, 121 - closure.first_age, 20))
    assert np.isfinite(rates).all() and rates.min() > 0
    assert (np.diff(rates[:, closure.end - closure.first_age :], axis=1) >= 0).all()


def test_each_year_and_path_is_closed_by_itself():
    surface = denmark("male", "abridged")
    closure, logs = choose_closure(surface), np.log(surface.rates)
    together = closure.rates(np.stack([logs, logs[::-1]], axis=-1))
    assert closure.rates(logs[3:4, :, None])[0, :, 0] == pytest.approx(together[3, :, 0], rel=1e-9)


def test_the_closure_has_no_jumps_as_old_age_rates_pass_through_its_guards():
    """The oldest rates go from falling with age to exceeding 1."""
    tilt = np.linspace(-2.5, 2, 2000)[:, None] * (np.arange(101) - 85).clip(0) / 15
    rates = closure_for(GRIDS["single"]).rates((np.log(true_rates()[0]) + tilt)[..., None])
    assert rates[0, 99] < rates[0, 85] and rates[-1, 99] > 1
    assert np.abs(np.diff(np.log(rates[:, 100:, 0]), axis=0)).max() < 0.02


def test_history_keeps_zeros_closes_empty_old_ages_and_leaves_holes_empty():
    rates = np.tile(true_rates()[0], (4, 1))
    rates[1, 8], rates[1, 97:] = 0, [0, np.nan, 0, np.nan]
    rates[2, 40], rates[3] = np.nan, 0
    whole, thin, holed, deathless = closure_for(GRIDS["single"]).observed(rates)
    assert (thin[:97] == rates[1, :97]).all()
    assert thin[97:101] == pytest.approx(rates[0, 97:], rel=0.05)
    assert (whole[:100] == rates[0, :100]).all()
    assert np.isnan(holed).all() and np.isnan(deathless).all()


def test_a_group_without_deaths_stays_zero_and_leaves_its_neighbours_whole():
    surface = denmark("female", "abridged")
    rates = surface.rates[-1:].copy()
    rates[0, 2] = 0
    single = choose_closure(surface).observed(rates)[0]
    assert (single[5:10] == 0).all()
    assert single[10:15].mean() == pytest.approx(rates[0, 3], rel=1e-3)


@pytest.mark.parametrize(
    ("ages", "last_width", "reason"),
    [
        (range(0, 70, 5), 0, r"end at 65\+"),
        (range(75), 1, "end at 74"),
        (range(95, 101), 0, "start at 95"),
    ],
)
def test_too_few_ages_are_refused_with_the_reason(ages, last_width, reason):
    with pytest.raises(NotApplicable, match=reason):
        closure_for(list(ages), last_width)


def test_the_rule_is_recorded():
    rule = choose_closure(denmark("male", "abridged")).rule
    assert "age groups split" in rule
    assert "from age 85 to 120, fitted each year to ages 70-84 and the rate of 85+" in rule
