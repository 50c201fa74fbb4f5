import numpy as np
import pytest

from mortality_udfs.actuarial.closure import choose_closure
from mortality_udfs.actuarial.life_table import life_table, period_expectancy, year_of_life
from tests.support import denmark, reference


@pytest.mark.parametrize("sex", ["female", "male"])
def test_observed_tables_agree_with_r(sex):
    surface = denmark(sex, last_year=2012)
    table = life_table(choose_closure(surface).observed(surface.rates), 0, sex)
    for row in reference("life_table", sex=sex, grid="full").iter_rows(named=True):
        cell = row["year"] - 1974, row["age"]
        assert table.life_expectancy[cell] == pytest.approx(row["ex"], abs=0.015)
        if row["age"] == 0:
            assert table.death_probability[cell] == pytest.approx(row["qx"], rel=1e-10)


def test_columns_reconcile_and_the_table_ends_at_120():
    table = life_table(np.full((1, 121), 0.05), 0, "total")
    q, alive = table.death_probability[0], table.survivors[0]
    assert q[1:-1] == pytest.approx(1 - np.exp(-0.05))
    assert (q[-1], alive[0]) == (1, 100_000)
    assert alive[1:] == pytest.approx(alive[:-1] * (1 - q[:-1]))
    remaining = table.person_years[0, ::-1].cumsum()[::-1]
    assert table.life_expectancy[0] == pytest.approx(remaining / alive)


def test_life_expectancy_survives_a_table_that_nobody_does():
    table = life_table(np.full((1, 121), 20.0), 0, "male")
    assert table.survivors[0, -1] == 0
    assert ((table.death_probability >= 0) & (table.death_probability <= 1)).all()
    assert table.life_expectancy[0, 1:] == pytest.approx(0.5)


def test_paths_follow_the_same_rules_in_single_precision():
    surface = denmark("male")
    rates = choose_closure(surface).observed(surface.rates)
    paths = period_expectancy(*year_of_life(rates[..., None].astype("f4"), 0, "male"), [65, 0])
    assert paths.dtype == np.float32
    expected = life_table(rates, 0, "male").life_expectancy[:, [65, 0]]
    assert paths[..., 0] == pytest.approx(expected, rel=1e-5)
