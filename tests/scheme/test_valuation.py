from datetime import date

import numpy as np
import polars as pl
import pytest

from mortality_udfs.risk import lifetimes
from mortality_udfs.scheme import survival as scheme_survival
from mortality_udfs.scheme.members import exact_ages
from tests.actuarial.helpers import makeham
from tests.scheme.helpers import Nation, findings, liability, living

PRODUCTS = """product,timing,payments_per_year,deferral,term,guarantee,escalation,start_age,fractional
life_due,due,1,0,,0,0,,
pension,immediate,12,0,,5,0.02,,
bridge,due,4,2,10,0,0,,
deferred,due,12,0,,10,0,65,
woolhouse,due,12,0,,0,0,62,woolhouse
"""
NAMES = [line.split(",")[0] for line in PRODUCTS.splitlines()[1:]]
CURVES = "curve,term,rate\nflat_3,1,0.03\nrising,1,0.01\nrising,10,0.03\nrising,30,0.04\n"
SCENARIOS = """\
scenario,mortality_multiplier,rate_shift,base_table,deferred_base_table,improvement_scale,age_rating
base,1,0,,,,
stress,0.8,-0.01,,,,
table,1,0,retired,,,
two_tables,1,0,retired,working,level,
younger,1,0,,,,-2
scaled,1,0,,,level,1
"""
STANDSTILL = "scale,sex,age,year,improvement\n" + "".join(f"level,,{x},,0\n" for x in range(121))


def tables(**multiples):
    rows = (
        f"{name},2010,{age},{1 if age == 120 else multiple * makeham(age)}\n"
        for name, multiple in multiples.items()
        for age in range(20, 121)
    )
    return "base_table,base_year,age,death_probability\n" + "".join(rows)


EVERYTHING = {
    "annuity_products": PRODUCTS,
    "yield_curves": CURVES,
    "scenarios": SCENARIOS,
    "base_tables": tables(retired=1, working=0.5),
    "improvement_scales": STANDSTILL.replace(",,0\n", ",,0.01\n"),
}
MAKEHAM = {
    "annuity_products": PRODUCTS,
    "yield_curves": "curve,term,rate\nflat_5,1,0.05\n",
    "scenarios": "scenario,base_table,improvement_scale\nmakeham,standard,level\n",
    "base_tables": tables(standard=1),
    "improvement_scales": STANDSTILL,
}


def test_whole_ages_sum_to_annuity_factors_under_every_assumption(denmark):
    ages = [45, 60, 65, 66, 90]
    members = pl.concat(
        living(ages, sex, product=name) for sex in ("female", "male") for name in NAMES
    )
    members = members.with_columns(
        member=pl.int_range(pl.len()), pension=100.0 + pl.int_range(pl.len())
    )
    project = denmark.scheme(
        members, EVERYTHING, {"annuity_ages": ages}, mortality="reference", publish_members=True
    )
    factors = project.table("annuity_factors").filter(basis="cohort")
    expected = members.with_columns(
        pl.col("member").cast(str), age=2013 - pl.col("birth_date").dt.year()
    )
    expected = expected.join(factors, on=["sex", "age", "product"]).with_columns(
        value=pl.col("pension") * pl.col("annuity_factor")
    )
    each = expected.join(project.table("member_values"), on=["member", "curve", "scenario"])
    assert len(each) == len(members) * 2 * 6
    assert each["liability"].to_numpy() == pytest.approx(each["value"].to_numpy(), rel=1e-9)
    totals = each.group_by("curve", "scenario").agg(pl.sum("value"))
    totals = totals.join(project.table("scheme_liabilities"), on=["curve", "scenario"])
    assert totals["liability"].to_numpy() == pytest.approx(totals["value"].to_numpy(), rel=1e-9)


def test_a_couple_is_worth_its_joint_annuity(denmark):
    products = ["life_due", "pension", "deferred"]
    couples = "product,kind,first_sex,second_sex,age_difference,survivor_share\n"
    couples += "".join(f"{name},member_and_spouse,male,female,-3,0.6\n" for name in products)
    members = living([60] * 3, spouse_sex="F", spouse_birth_date="1956-01-01", survivor_share="60%")
    project = denmark.scheme(
        members.with_columns(product=pl.Series(products)),
        EVERYTHING | {"joint_products": couples},
        {"annuity_ages": [60]},
        mortality="reference",
    )
    factors = project.table("joint_annuity_factors").filter(basis="cohort")
    for table, keys, count in (
        ("scheme_liability_parts", ["curve", "scenario", "product"], 36),
        ("scheme_liabilities", ["curve", "scenario"], 12),
    ):
        found = project.table(table).group_by(keys).agg(pl.sum("liability"))
        both = found.join(factors.group_by(keys).agg(pl.sum("annuity_factor")), on=keys)
        assert len(both) == count
        assert both["liability"].to_numpy() == pytest.approx(
            1000 * both["annuity_factor"].to_numpy(), rel=1e-9
        )


def test_a_crowd_of_couples_has_the_bands_of_their_annuity(denmark):
    couple = "product,kind,first_sex,second_sex,age_difference,survivor_share\n"
    couple += "life_due,member_and_spouse,male,female,-3,0.5\n"
    members = living(
        [65] * 100_000, spouse_sex="female", spouse_birth_date="1951-01-01", survivor_share=0.5
    )
    project = denmark.scheme(
        members, {"joint_products": couple}, {"annuity_ages": [65]}, mortality="reference"
    )
    factor = project.table("joint_annuity_factors").filter(basis="cohort").row(0, named=True)
    for band in ("lower_80", "upper_80"):
        assert liability(project)[band] / 1e8 == pytest.approx(factor[band], rel=1e-3)


@pytest.mark.parametrize(
    ("age", "value", "variance", "increasing"),
    [
        (55, 16.0598666, 8.5963927, 205.189641),
        (65, 13.5497900, 12.4973158, 141.711308),
        (95, 3.8016631, 5.0204761, 12.535921),
    ],
)
def test_makeham_moments(denmark, age, value, variance, increasing):
    """The figures are those of the package actuarialmath."""
    found = liability(denmark.scheme(living([age] * 300, pension=2.0), MAKEHAM))
    assert found["liability"] == pytest.approx(600 * value, rel=1e-7)
    assert found["sd_chance"] ** 2 == pytest.approx(1200 * variance, rel=1e-7)
    assert found["duration"] == pytest.approx(increasing / value - 1, rel=1e-6)
    assert found["sd_estimation"] == 0


def makeham_lifetimes(age, random, shape):
    """Years lived from an exact age, by the law itself."""
    t = np.linspace(0, 70, 7001)
    hazard = 0.00022 * t + 2.7e-6 / np.log(1.124) * 1.124**age * (1.124**t - 1)
    return np.interp(random.exponential(size=shape), hazard, t)


@pytest.mark.parametrize("count", [1, 6, 600])
def test_couples_of_exact_ages_against_simulated_lifetimes(denmark, monkeypatch, count):
    """A monthly pension from 65 with ten years' guarantee, valued in the middle of a year."""
    monkeypatch.setattr(lifetimes, "SIMULATED_MEMBERS", 6)
    members = living([0] * count, product="deferred", spouse_sex="female", survivor_share=0.5)
    members = members.with_columns(birth_date=date(1950, 4, 1), spouse_birth_date=date(1954, 10, 1))
    level = {"paths": 4000, "models": {"lc": {"method": "lee_carter"}}}
    project = denmark.scheme(members, MAKEHAM, level, valuation_date="2013-07-01")
    found, flows = liability(project), project.table("scheme_cash_flows")

    random, shape = np.random.default_rng(0), (200_000 // count if count < 100 else 4000, count)
    member, spouse = (makeham_lifetimes(age, random, shape) for age in (63.25, 58.75))
    times = 1.75 + np.arange(12 * 65) / 12
    alive_at = np.where(times < 11.75, 1.75, times)

    def total(values):
        received = np.append(0, np.cumsum(values))
        own, last = (
            received[np.searchsorted(alive_at, t)] for t in (member, np.maximum(member, spouse))
        )
        return 1000 / 12 * (own + last).sum(axis=1) / 2

    outcomes = total(1.05**-times)
    assert found["liability"] == pytest.approx(outcomes.mean(), rel=1.5e-3)
    assert found["sd_chance"] == pytest.approx(outcomes.std(), rel=0.03)
    assert flows.filter(pl.col("expected_payment") > 0)["year"].min() == 2015
    in_2040 = total(np.floor(2013.5 + times + 1e-9) == 2040)
    assert flows.filter(year=2040)["expected_payment"].item() == pytest.approx(
        in_2040.mean(), rel=5e-3
    )
    # The bands also hold the trend, which is slight beside the chance of a few.
    widened = np.hypot(found["sd_chance"], found["sd_trend"]) / found["sd_chance"]
    for band, level in (
        ("lower_95", 0.025),
        ("lower_80", 0.1),
        ("upper_80", 0.9),
        ("upper_95", 0.975),
    ):
        expected = outcomes.mean() + widened * (np.quantile(outcomes, level) - outcomes.mean())
        assert found[band] == pytest.approx(expected, abs=0.2 * widened * outcomes.std())
    if count == 1:
        assert flows["upper_95"].max() == pytest.approx(1000)


def test_moments_and_drawn_lifetimes_give_the_same_bands(denmark, monkeypatch):
    members = denmark.members(500, -0.3).with_columns(
        pension=1000,
        spouse_sex=pl.lit("female"),
        spouse_birth_date=pl.col("birth_date").dt.offset_by("3y"),
        survivor_share=0.5,
    )
    found = []
    for simulated in (1, 500):
        monkeypatch.setattr(lifetimes, "SIMULATED_MEMBERS", simulated)
        project = denmark.scheme(
            members,
            {"annuity_products": PRODUCTS},
            {"paths": 2000},
            product="pension",
            valuation_date="2013-04-01",
        )
        flows = project.table("scheme_cash_flows").filter(
            pl.col("year").is_in([2019, 2025, 2035, 2045])
        )
        found.append((liability(project), (flows["upper_80"] - flows["lower_80"]).to_numpy()))
    (moments, widths), (drawn, drawn_widths) = found
    sd = np.linalg.norm([moments[f"sd_{risk}"] for risk in ("trend", "estimation", "chance")])
    for each in (moments, drawn):
        assert each["upper_80"] - each["lower_80"] == pytest.approx(2.563 * sd, rel=0.06)
    assert widths == pytest.approx(drawn_widths, rel=0.08)


def test_cash_flows_discount_to_the_liability(denmark):
    members = denmark.members(400, -0.3)
    for product, tolerance in (("life_due", 1e-9), ("pension", 1e-4)):
        project = denmark.scheme(
            members, {"annuity_products": PRODUCTS}, product=product, valuation_date="2013-09-30"
        )
        flows = project.table("scheme_cash_flows")
        value = (flows["expected_payment"] * 1.03 ** -flows["mean_term"]).sum()
        assert value == pytest.approx(liability(project)["liability"], rel=tolerance)


def test_the_fitted_liability_is_that_of_the_schemes_life_tables(denmark):
    members = denmark.members(2000, -0.5).with_columns(pl.col("birth_date").dt.truncate("1y"))
    project = denmark.scheme(members)
    table = (
        project.table("scheme_life_tables")
        .sort("year")
        .with_columns(birth=pl.col("year") - pl.col("age"))
    )
    alive = (1 - pl.col("death_probability")).cum_prod().shift(fill_value=1)
    factors = table.group_by("sex", "birth").agg(
        factor=(alive * 1.03 ** (2013.0 - pl.col("year"))).sum()
    )
    valued = (
        members.filter(status="alive")
        .with_columns(birth=pl.col("birth_date").dt.year())
        .join(factors, on=["sex", "birth"])
    )
    assert liability(project)["liability"] == pytest.approx(
        (valued["pension"] * valued["factor"]).sum(), rel=1e-9
    )


def test_neither_row_order_nor_turns_change_a_result(denmark, monkeypatch):
    members = denmark.members(400)
    first = liability(denmark.scheme(members, factors="pension_band"))
    monkeypatch.setattr(scheme_survival, "CELLS_AT_ONCE", (100_000, 30_000))
    second = liability(denmark.scheme(members.reverse(), factors="pension_band"))
    numbers = [name for name, value in first.items() if isinstance(value, float)]
    assert [second[n] for n in numbers] == pytest.approx([first[n] for n in numbers], rel=1e-5)


def test_nobody_is_left_out_of_a_liability(denmark, tmp_path_factory):
    members = living([15, 70])
    project = denmark.scheme(members, EVERYTHING)
    assert set(project.table("scheme_liabilities")["scenario"]) == {
        "base",
        "stress",
        "younger",
        "scaled",
    }
    assert "runs from age 20" in findings(project)["scheme_not_valued"]
    adults = Nation(denmark.rows, tmp_path_factory, min_age=50).scheme(members)
    assert adults.table("scheme_liabilities").is_empty()
    assert "younger than 50" in findings(adults)["scheme_not_valued"]
    men = Nation(denmark.rows.filter(sex="male"), tmp_path_factory).scheme(living([70], "female"))
    assert men.table("scheme_liabilities").is_empty()
    assert "no forecast for Denmark (female)" in findings(men)["scheme_not_valued"]


def test_the_very_old_get_their_next_payment(denmark):
    assert liability(denmark.scheme(living([120, 125])))["liability"] == 2000


def test_exact_ages():
    births = np.array(["1948-02-29", "1950-03-01", "1949-08-30"], "datetime64[D]")
    assert exact_ages(births, date(2013, 3, 1)) == pytest.approx([65, 63, 63 + 183 / 365])
    assert exact_ages(births[:1], date(2013, 2, 28)) == pytest.approx([65 - 1 / 366])
