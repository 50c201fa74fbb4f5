"""Faults in member files that would move a liability, and clean files that must pass in silence."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from mortality_udfs.errors import InputError
from tests.scheme.helpers import findings, liability, living
from tests.support import examples

PENSION, DEAD = pl.col("pension"), pl.col("status") == "dead"
YEARS_DEAD = (date(2013, 1, 1) - pl.col("exit_date")).dt.total_days() / 365.25
PRODUCTS = {
    "annuity_products": "product,timing,start_age,escalation\n"
    "life_due,due,,\nat_65,due,65,\nrising,due,,0.05\n"
}


def warnings(project, table="scheme_findings"):
    rows = project.relation(table)
    if table == "read_members":
        rows = rows.select("unnest(findings, recursive := true)")
    return dict(rows.filter("severity = 'warning'").select("code, message").fetchall())


def where(condition, value, column="pension"):
    return pl.when(condition).then(value).otherwise(column).alias(column)


@pytest.fixture(scope="module")
def clean(denmark):
    return denmark.members(3000, -0.2, wealth_effect=-0.15)


def every(n):
    return pl.col("member") % n == 0


FIRST_LIVING = pl.col("member") == pl.col("member").filter(~DEAD & (PENSION > 8000)).first()
FAULTS = {
    "in pence": (where(FIRST_LIVING, 100 * PENSION), "odd_pension", "far above"),
    "some in pence": (where(every(50) & ~DEAD, 100 * PENSION), "odd_pension", "far above"),
    "all nines": (where(FIRST_LIVING, 99999), "odd_pension", "placeholder"),
    "living with 0": (where(every(5) & ~DEAD, 0), "living_without_pension", "% too small"),
    "dead with a token": (where(DEAD, 0.01), "pensions_of_the_dead", "token"),
    "dead with a flat amount": (where(DEAD, 500), "pensions_of_the_dead", "times those"),
    "dead weekly": (where(DEAD, PENSION / 52), "pensions_of_the_dead", "weekly"),
    "dead in pence": (where(DEAD, PENSION * 100), "pensions_of_the_dead", "lives alone"),
    "dead for part of a year": (
        where(DEAD, PENSION * pl.col("exit_date").dt.ordinal_day() / 365),
        "pensions_of_the_dead",
        "part of a year",
    ),
    "some dead monthly": (
        where(DEAD & every(5), PENSION / 12),
        "pensions_of_the_dead",
        "some were",
    ),
    "frozen": (
        where(DEAD, PENSION / 1.05**YEARS_DEAD),
        "pensions_frozen_at_death",
        "past_increases",
    ),
    "deaths as leavers": (
        where(DEAD & every(5), pl.lit("left"), "status"),
        "leavers_look_like_deaths",
        "% too large",
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_named(denmark, clean, fault):
    change, code, words = FAULTS[fault]
    project = denmark.scheme(clean.with_columns(change))
    found = warnings(project, "read_members")
    assert list(found) == [code] and words in found[code]
    [(weight,)] = project.relation("read_members").select("max(options ->> 'weight')").fetchall()
    assert weight == ("lives" if code == "pensions_of_the_dead" else "amounts")


def test_leavers_at_any_age_and_a_buy_out_are_not_deaths(denmark, clean):
    span = (pl.col("exit_date") - pl.col("entry_date")).dt.total_days()
    wait = pl.lit(pl.Series(np.random.default_rng(0).exponential(60 * 365, len(clean)).astype(int)))
    for leaves, day in (
        (wait < span, pl.col("entry_date") + pl.duration(days=wait)),
        (~DEAD & (pl.col("birth_date") < date(1930, 1, 1)), pl.col("exit_date")),
    ):
        members = clean.with_columns(
            where(leaves, pl.lit("left"), "status"), where(leaves, day, "exit_date")
        )
        assert members.filter(status="left").height > 100
        assert warnings(denmark.scheme(members), "read_members") == {}


def test_past_increases_restore_the_value(denmark, clean):
    frozen = clean.with_columns(FAULTS["frozen"][0])
    right = liability(denmark.scheme(clean, PRODUCTS, product="rising", past_increases=0))
    for options in (
        {},
        {"past_increases": 0.05},
        {"past_increases": dict.fromkeys(range(2003, 2013), 0.05)},
    ):
        project = denmark.scheme(frozen, PRODUCTS, product="rising", **options)
        assert liability(project)["liability"] == pytest.approx(right["liability"], rel=1e-4)
        assert warnings(project) == {}
    with pytest.raises(InputError, match="past_increases has no year 2004"):
        liability(denmark.scheme(frozen, past_increases={2003: 0.05}))


@pytest.mark.parametrize("holder", [DEAD, ~DEAD & every(3)])
def test_a_factor_that_follows_death_is_left_out(denmark, clean, holder):
    members = clean.with_columns(grade=pl.when(holder).then(pl.lit("x")).otherwise(pl.lit("a")))
    project = denmark.scheme(members, factors=["grade"])
    assert list(warnings(project)) == ["factor_follows_death"]
    assert liability(project)["liability"] == liability(denmark.scheme(clean))["liability"]


def test_a_study_of_pensioners_alone(denmark, clean):
    """Deferred members who are never found to have died."""
    deferred = living(
        [50, 55, 60] * 400, product="at_65", status="deferred", entry_date=date(2003, 1, 1)
    )
    deferred = deferred.with_columns(
        pl.col("member") + 10_000,
        pl.col("birth_date") + pl.duration(days=pl.col("member") % 365),
        pension=9000.0,
    )
    members = pl.concat(
        [clean.with_columns(product=pl.lit("life_due")), deferred], how="vertical_relaxed"
    )
    assert (
        "study: pensioners"
        in warnings(denmark.scheme(members, PRODUCTS))["deferred_deaths_missing"]
    )
    alone = denmark.scheme(members, PRODUCTS, study="pensioners")
    assert warnings(alone) == {}
    assert alone.table("scheme_parameters").equals(denmark.scheme(clean).table("scheme_parameters"))


def test_leaving_service_ends_no_exposure(denmark):
    members = living([50, 70], product="at_65", entry_date=date(2003, 1, 1)).with_columns(
        status=pl.Series(["deferred", "alive"]),
        exit_date=pl.Series([date(2005, 6, 30), date(2012, 12, 31)]),
    )
    project = denmark.scheme(members.rename({"exit_date": "date left"}), PRODUCTS)
    assert project.table("scheme_exposures")["exposure"].sum() == pytest.approx(20, abs=0.01)
    assert "leaving service" in findings(project)["left_service"]


def test_a_monthly_file_and_its_summary(denmark):
    members = living([70, 80], pension=pl.Series([100, 300])).with_columns(status=pl.lit("retired"))
    entry = {"files": {"members/staff.csv": {"amounts": "monthly"}}}
    [row] = denmark.scheme(members, None, entry).table("scheme_members").rows()
    assert row == ("staff", "pensioner", "male", 2, 4800, 2400, 3600, pytest.approx(75, abs=0.01))


def test_a_policy_file(denmark):
    text = "policy_id,age_at_entry,sex,issue_date,annual_amount\n1,60,M,2002-07-01,1000\n"
    entry = {"files": {"members/staff.csv": {"status": "alive", "entry_ages": "last"}}}
    options = {"valuation_date": "2013-01-01", "mortality": "reference"}
    found, same = (
        denmark.scheme(text, None, entry, **options),
        denmark.scheme(living([71]), **options),
    )
    assert liability(found)["liability"] == liability(same)["liability"]
    assert warnings(found) == {}
    with pytest.raises(InputError, match="`status: alive`"):
        liability(denmark.scheme(text))


def test_clean_schemes_pass_in_silence(denmark):
    random = np.random.default_rng(0)
    sizes = np.geomspace(300, 10_000, examples(40)).astype(int)
    schemes = (
        denmark.members(size, random.uniform(-0.6, 0.4), n, -0.3 * (n % 2)).with_columns(
            scheme=pl.lit(f"s{n}")
        )
        for n, size in enumerate(sizes)
    )
    project = denmark.scheme(pl.concat(schemes), None, {"schemes": {}, "paths": 100})
    assert project.table("scheme_findings").filter(severity="warning").height <= 1
