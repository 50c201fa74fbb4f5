"""The shared figures, entries, downloads and charts, with no database."""

import csv
import io

import polars as pl
import pytest

from mortality_udfs.dashboard import charts
from mortality_udfs.dashboard.blocks import Table, figure, number, text
from mortality_udfs.dashboard.downloads import Download, file_name
from mortality_udfs.dashboard.numerals import read_number
from mortality_udfs.dashboard.panels.assumptions import rate_changes, setting_changes
from mortality_udfs.dashboard.pricing_pages import INTEREST_LIMITS, PAYMENT_LIMITS
from mortality_udfs.errors import InputError


@pytest.mark.parametrize(
    ("value", "form", "written"),
    [
        (-1e-16, "+.1%", "0.0%"),
        (1e-5, "+.2%", "0.00%"),
        (-0.4, ",.0f", "0"),
        (-0.0006, "+.1%", "-0.1%"),
        (10, "+d", "+10"),
    ],
)
def test_a_figure_that_rounds_to_zero_has_no_sign(value, form, written):
    assert figure(value, form) == written


@pytest.mark.parametrize(
    "written",
    ["1500.50", "1500,50", "1,500.50", "1.500,50", "1 500,5", " 1'500.5 ", "1\u202f500,50"],
)
def test_an_amount_is_read_as_it_was_meant(written):
    assert read_number(written, PAYMENT_LIMITS) == 1500.5


@pytest.mark.parametrize(
    ("written", "limits", "meant"),
    [
        ("2,5", INTEREST_LIMITS, 2.5),
        ("2,125", INTEREST_LIMITS, 2.125),
        ("2.125", INTEREST_LIMITS, 2.125),
        ("\u2212,5", INTEREST_LIMITS, -0.5),
        ("0,025", PAYMENT_LIMITS, 0.025),
        ("10,000", PAYMENT_LIMITS, 10_000),
        ("1.200.000", PAYMENT_LIMITS, 1_200_000),
    ],
)
def test_of_two_readings_the_possible_one_is_taken(written, limits, meant):
    assert read_number(written, limits) == meant


@pytest.mark.parametrize(
    ("written", "reason"),
    [
        ("1.500", "could be 1.5 or 1500"),
        ("-1", "not between 0 and 1,000,000,000,000"),
        (" ", "Enter a number"),
        *(
            (each, "not a number")
            for each in ("1,50,0", "1.5.0", "15 00", "inf", "1e3", ",", "10k")
        ),
    ],
)
def test_what_is_in_doubt_is_refused(written, reason):
    with pytest.raises(InputError, match=reason):
        read_number(written, PAYMENT_LIMITS)


def test_a_download_keeps_every_digit_and_no_label_runs_as_a_formula():
    labels = ["=1+1", "-10%", " @a", "\ra", 'a,"b"\r=c', None]
    rows = pl.DataFrame({"label": labels, "value": -1 / 3, "_colour": "red"})
    header, *saved = csv.reader(io.StringIO(Download("a.csv", rows).csv().decode(), newline=""))
    assert header == ["label", "value"]
    assert [label for label, _ in saved] == ["'=1+1", "'-10%", "' @a", "'\ra", 'a,"b"\r=c', ""]
    assert {float(value) for _, value in saved} == {-1 / 3}


def test_a_files_name_holds_no_path():
    assert (
        file_name(["The scheme's risks", "../Åland/", "", 65]) == "the-schemes-risks_åland_65.csv"
    )
    assert len(file_name(["é" * 99] * 9).encode()) < 255


def test_a_table_asks_for_room_for_its_longest_figure_but_lets_prose_wrap():
    rows = pl.DataFrame({"prose": ["a few words " * 30], "amount": [1e14]})
    prose, amount = text("Prose", "prose"), number("Amount", "amount", ",.0f")
    assert Table(rows, [prose]).width == 16
    assert Table(rows, [prose, amount, amount]).width == 36


def test_each_step_of_a_waterfall_starts_where_the_last_ended():
    rows = pl.DataFrame({"step": ["Before", "Up", "Down", "After"], "amount": [100, 5, -20, 85]})
    drawn = charts.waterfall(rows, charts.Axis("amount", "Liability", charts.MONEY), "step").data
    assert drawn.select("_name", "_start", "_end").rows() == [
        ("Before: 100", None, 100),
        ("Up: +5", 100, 105),
        ("Down: -20", 105, 85),
        ("After: 85", 85, 85),
    ]


@pytest.mark.parametrize(
    ("before", "after", "said"),
    [
        ([2, 2.5, 3.1], [2, 2.7, 3.6], "The 10-year rate rose from 3.10% to 3.60%."),
        ([2, 2.5, 3.1], [2, 2.4, 3.1], "The 5-year rate fell from 2.50% to 2.40%."),
        ([3, 3, 3], [3.001] * 3, "The rate rose from 3.000% to 3.001% at every term."),
    ],
)
def test_a_curves_change_is_put_into_words(before, after, said):
    curves = (
        {term: rate / 100 for term, rate in zip(("1", "5", "10"), rates, strict=True)}
        for rates in (before, after)
    )
    assert rate_changes(*curves) == said


def test_a_setting_is_followed_down_to_the_option_that_changed():
    before = {"staff": {"study_end": "2011-12-31", "factors": []}, "old": {}}
    after = {"staff": {"study_end": "2012-12-31", "factors": []}}
    assert list(setting_changes("schemes", before, after)) == [
        ("schemes.old", "It was removed."),
        ("schemes.staff.study_end", "It went from 2011-12-31 to 2012-12-31."),
    ]
