"""Member files as schemes keep them: tranches, statuses and dates, and what is said about them."""

from datetime import date

import polars as pl
import pytest

from mortality_udfs.errors import InputError
from tests.scheme.helpers import findings, liability, living

FILES = {
    "annuity_products": "product,timing,payments_per_year,start_age,escalation,guarantee\n"
    "life_due,due,1,,,\nat_65,due,12,65,,\npost97,due,12,,0.03,\nfive,due,12,,,5\n"
}
QUIET = {"mortality": "reference", "publish_members": True}


def valued(denmark, members, **options):
    return denmark.scheme(members, FILES, **QUIET | options)


def values(project):
    return dict(project.table("member_values").select("member", "liability").rows())


def warnings(project):
    rows = project.table("scheme_findings").filter(severity="warning")
    return dict(rows.select("code", "line").rows())


def test_long_and_wide_forms_agree_and_count_a_life_once(denmark):
    whole = denmark.members(500)
    third = pl.col("pension") / 4
    wide = whole.with_columns(pension=third, **{"Pension post97": 3 * third})
    parts = (
        whole.with_columns(third, tranche=pl.lit("life_due")),
        whole.with_columns(pension=3 * third, tranche=pl.lit("post97")),
    )
    halves = pl.concat(
        whole.with_columns(pl.col("pension") / 2, retirement_age=age) for age in (20, 21)
    )
    one, long, wide, halves = (
        denmark.scheme(each, FILES, past_increases=0)
        for each in (whole, pl.concat(parts), wide, halves)
    )
    for first, second in ((long, wide), (halves, one)):
        found, expected = (
            p.table("scheme_liabilities").select(pl.selectors.numeric()) for p in (first, second)
        )
        assert found.row(0) == pytest.approx(expected.row(0), rel=1e-6)
    assert liability(long)["liability"] > 1.1 * liability(one)["liability"]
    for table in ("scheme_exposures", "scheme_experience"):
        found, expected = (
            each.table(table).select(pl.selectors.float()).to_numpy() for each in (long, one)
        )
        assert found == pytest.approx(expected, nan_ok=True)
    parts = (
        long.table("scheme_liability_parts").group_by("product").agg(pl.sum("members", "pensions"))
    )
    totals = liability(one)
    assert parts.sort("product").rows() == [
        ("life_due", totals["members"], pytest.approx(totals["pensions"] / 4)),
        ("post97", totals["members"], pytest.approx(totals["pensions"] * 3 / 4)),
    ]
    assert warnings(wide) == {}


def test_a_total_beside_its_tranches_is_not_counted_twice(denmark):
    members = living([70, 71, 72], pension=1000, pension_post97=600, pension_five=400, lump_sum=0)
    assert liability(valued(denmark, members))["pensions"] == 3000
    with pytest.raises(InputError, match="line 4: pension is the sum of the tranches on most"):
        liability(valued(denmark, members.with_columns(pension=pl.Series([1000, 1000, 1500]))))


def test_a_failed_formula_is_not_an_absent_tranche(denmark):
    members = living([70, 71], pension_post97=pl.Series(["600", "#REF!"]))
    with pytest.raises(InputError, match="line 3: column H holds a spreadsheet's error"):
        liability(valued(denmark, members))


def test_an_entry_names_a_tranches_column(denmark):
    members = living([70], **{"Excess": 500}).drop("pension")
    entry = {"files": {"members/staff.csv": {"columns": {"Excess": "pension_post97"}}}}
    project = denmark.scheme(members, FILES, entry, **QUIET)
    assert values(project) == values(valued(denmark, living([70], pension=500, product="post97")))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"sex": pl.lit("female")}, "another sex"),
        ({"birth_date": date(1940, 1, 2)}, "another birth_date"),
        ({"status": pl.lit("dead")}, "another status"),
        ({"status": pl.lit("dependant")}, "another status"),
        ({"entry_date": date(2012, 6, 1)}, "had not left"),
        ({"product": pl.lit("life_due"), "pension": 5.0}, "the same product"),
    ],
)
def test_a_members_rows_must_agree_on_the_life(denmark, change, words):
    first = living([70], product="life_due")
    second = first.with_columns(product=pl.lit("post97")).with_columns(**change)
    with pytest.raises(InputError, match=f"line 3: .* line 2, .*{words}"):
        liability(valued(denmark, pl.concat([first, second])))


def test_a_dead_members_pension_is_unknown_if_one_tranche_is(denmark):
    dead = living([70], status="dead", product="life_due", member=9)
    rows = [living([70], product="life_due"), dead]
    rows.append(dead.with_columns(product=pl.lit("post97"), pension=None))
    project = valued(denmark, pl.concat(rows, how="vertical_relaxed"))
    assert warnings(project) == {"pension_missing": 3}


def test_a_member_may_leave_and_rejoin(denmark):
    now = living([70])
    before = now.with_columns(
        entry_date=date(2008, 1, 1), exit_date=date(2009, 1, 1), status=pl.lit("left")
    )
    project = valued(denmark, pl.concat([now, before]))
    assert project.table("scheme_exposures")["exposure"].sum() == pytest.approx(2 * 366 / 365.25)
    assert values(project) == values(valued(denmark, now))


def test_those_alive_and_entered_on_the_day_are_valued(denmark):
    members = living([70] * 6).with_columns(
        status=pl.Series(["alive", "dead", "left", "alive", "dead", "left"]),
        entry_date=pl.Series([date(2012, 1, 1)] * 3 + [date(2013, 1, 2)] + [date(2012, 1, 1)] * 2),
        exit_date=pl.Series(
            [None, date(2013, 1, 1), date(2013, 1, 2), None, date(2012, 12, 31), date(2013, 1, 1)]
        ),
    )
    [each] = values(valued(denmark, living([70]))).values()
    found = valued(denmark, members, valuation_date="2013-01-01")
    assert values(found) == pytest.approx({"0": each, "1": each, "2": each})
    erased = members.with_columns(pension=pl.when(pl.col("status") != "dead").then("pension"))
    project = valued(denmark, erased, valuation_date="2013-01-01")
    assert project.table("scheme_liabilities").is_empty()
    assert warnings(project)["scheme_not_valued"] == 3


def test_a_deferred_member_without_a_start_withholds_the_value(denmark):
    members = living([70, 45, 46, 47], retirement_age=pl.Series([None, None, 65, None]))
    project = valued(
        denmark, members.with_columns(status=pl.Series(["retired", *["deferred"] * 3]))
    )
    assert project.table("scheme_liabilities").is_empty()
    assert warnings(project) == {"scheme_not_valued": 3}
    assert findings(project)["scheme_not_valued"].endswith("1 more line: 5")


@pytest.mark.parametrize(
    ("age", "columns", "code"),
    [
        (40, {"status": "active"}, "young_member_paid"),
        (40, {"status": "widow"}, None),
        (40, {"status": "active", "retirement_age": 65}, None),
        (90, {"product": "five"}, "no_pension_start"),
        (90, {"product": "five", "pension_start": "2000-01-01"}, None),
        (58, {"status": "retired", "product": "at_65"}, "status_contradicts_product"),
        (58, {"status": "retired", "product": "at_65", "pension_start": "2012-01-01"}, None),
        (70, {"status": "deferred", "product": "at_65"}, "status_contradicts_product"),
        (70, {"status": "retired", "pension_start": "2020-01-01"}, "status_contradicts_product"),
        (70, {"lump_sum": 5000}, "lump_sum_paid"),
        (70, {"exit_date": None}, "valuation_date_assumed"),
        (70, {"GMP": 52}, "column_unread"),
        (70, {"pension_post05": 123456}, "column_unread"),
        (70, {"Betrag": "1,234.56"}, "column_unread"),
        (70, {"tranche": "A"}, "column_unread"),
        (70, {"payroll_no": 123456, "town": "Ribe", "grade": 3}, None),
    ],
)
def test_nothing_is_guessed_in_silence(denmark, age, columns, code):
    read = valued(denmark, living([age], **columns)).relation("read_members")
    found = read.select("unnest(findings, recursive := true)").filter("severity = 'warning'").pl()
    assert found["code"].to_list() == ([code] if code else [])
    if code == "column_unread":
        [(heading, cell)], message = columns.items(), found["message"].item()
        assert f"'{heading}'" in message and f"'{cell}'" not in message
