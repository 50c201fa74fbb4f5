"""Curves as people and publishers write them."""

import datetime

import numpy as np
import pytest
from pytest import approx

from mortality_udfs.reading.curves.terms import parse_term
from tests.reading.assumptions.helpers import read, refusal
from tests.reading.helpers import advice, codes, workbook

PAR = {"rate_type": "par", "coupons_per_year": 2}
DOWN = "Tenor,Yield\n6M,3.1\n2Y,3.5\n10Y,4.125\n"
ACROSS = "Date,6M,2Y,10Y\n2023-10-27,1,1,1\n2023-10-30,3.1,3.5,4.125\n"
TREASURY = 'Date,"6 Mo","2 Yr","10 Yr"\n10/30/2023,3.10,3.50,4.12\n'
REAL = 'Date,"5 YR","10 YR","30 YR"\n10/30/2023,2.10,2.30,2.50\n'
DAY = datetime.date(2023, 10, 30)


def quotes(rows):
    return rows.select("term", "rate").to_numpy()


@pytest.mark.parametrize(
    ("label", "years"),
    [
        *[("6M", 0.5), ("10Y", 10), ("18 months", 1.5), ("SR_10Y", 10), ("10 YEARS", 10)],
        *[("1.5 Mo", 0.125), ("1,5 Jahre", 1.5), ("SR_1Y6M", 1.5), ("10-year yield", 10)],
        *[("2W", 14 / 365), ("O/N", 1 / 365), ("Time series - 1 YEAR", 1)],
    ],
)
def test_terms(label, years):
    assert parse_term(label).years == approx(years)


@pytest.mark.parametrize("label", ["10", "5Y5Y", "5-10Y", "30Y+", "-1Y", "BAND 4", "10 males"])
def test_what_is_no_single_term(label):
    assert parse_term(label) is None


@pytest.mark.parametrize(
    "content",
    [
        DOWN,
        ACROSS,
        DOWN.replace(",", ";").replace(".", ","),
        ACROSS.replace("Date", ""),
        "Bond yields\n\n6 months,2 years,10 years\n3.1%,3.5%,4.125%\n",
        "Maturity (months),YTM (%)\n6,3.1\n24,3.5\n120,4.125\n",
        "term,yield\nmonths,% p.a.\n6,3.1\n24,3.5\n120,4.125\nSource: our broker\n",
        "date,tenor,yield\n27/10/2023,1Y,1\n30/10/2023,0.5,3.1\n30/10/2023,2,3.5\n30/10/2023,10Y,4.125\n",
        workbook({"a": [["Tenor", "Yield"], ["6M", 0.031], ["2Y", 0.035], ["10Y", 0.04125]]}),
    ],
    ids=range(9),
)
def test_one_curve_in_many_layouts(tmp_path, content):
    rows = read(tmp_path, {"mgs.csv": content}, **PAR).curves
    assert quotes(rows) == approx(np.array([(0.5, 0.031), (2, 0.035), (10, 0.04125)]))
    assert rows.select("curve", *PAR).unique().rows() == [("mgs", "par", 2)]


@pytest.mark.parametrize(
    "content",
    [
        DOWN,
        ACROSS,
        TREASURY.replace("10/30/2023", "2023-10-30"),
        TREASURY.replace("4.12", "4.125"),
        TREASURY.replace("10 Yr", "15 Yr"),
        TREASURY.replace("6 Mo", "1 Yr"),
    ],
    ids=range(6),
)
def test_yields_of_no_known_publisher_ask_how_they_are_quoted(tmp_path, content):
    assert set(advice(refusal(tmp_path, {"a.csv": content}))["assumptions/a.csv"]) == set(PAR)


@pytest.mark.parametrize(
    ("name", "content", "curve", "warns"),
    [
        ("daily-treasury-rates.csv", TREASURY, "us_treasury", False),
        ("a.csv", TREASURY, "us_treasury", True),
        ("daily-treasury-rates.csv", REAL, "us_treasury_real", True),
        ("real.csv", REAL, "us_treasury_real", False),
        ("gilts.csv", "Real zero curve\nterm,rate\n1Y,0.01\n", "gilts_real", False),
    ],
)
def test_a_curve_is_named_for_what_it_is(tmp_path, name, content, curve, warns):
    found = read(tmp_path, {name: content})
    assert (found.curves["curve"][0], "curve_assumed" in codes(found)) == (curve, warns)


def test_a_heading_gives_the_rate_type(tmp_path):
    text = "curve,term,par yield\nc,1,0.03\n"
    assert "coupons_per_year" in refusal(tmp_path, {"a.csv": text})
    assert read(tmp_path, {"a.csv": text}, coupons_per_year=1).curves["rate_type"][0] == "par"


def test_spot_rates_compounded_twice_a_year(tmp_path):
    rows = read(tmp_path, {"a.csv": DOWN}, compounding="half_yearly").curves
    assert (rows["rate"][1], rows["rate_type"][1]) == (approx(1.0175**2 - 1), "spot")


def test_the_ecb(tmp_path):
    lines = [
        f"x,{key},2023-10-30,{rate}" for key, rate in [("SR_1Y", 0.2), ("IF_1Y", 9), ("SR_9Y", 0.3)]
    ]
    rows = read(
        tmp_path, {"a.csv": "\n".join(["KEY,DATA_TYPE_FM,TIME_PERIOD,OBS_VALUE", *lines])}
    ).curves
    assert quotes(rows) == approx(np.array([(1, np.expm1(0.002)), (9, np.expm1(0.003))]))
    assert (rows["curve"][0], rows["date"][0]) == ("ecb", DAY)


def test_bank_negara(tmp_path):
    details = "".join(
        f"<ytm_details><profile_desc>{paper}</profile_desc><time_series_desc>Time series - {term}"
        f"</time_series_desc><ytm>{rate}</ytm></ytm_details>"
        for paper, term, rate in [("MTB", "BAND 1", 9), ("mgs", "1 YEAR", 3), ("MGS", "9 YEARS", 4)]
    )
    xml = f"<YTMResult><ytm><Date>20231030</Date>{details}</ytm></YTMResult>"
    rows = read(tmp_path, {"a.xml": xml}).curves
    assert quotes(rows) == approx(np.array([(1, 0.03), (9, 0.04)]))
    assert rows.select("curve", "date", *PAR).row(0) == ("bnm_mgs", DAY, "par", 2)
    assert "cut short" in refusal(tmp_path, {"a.xml": xml[:-60]})


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("inflation.csv", "term,rate\n1Y,0.031\n10Y,0.03\n"),
        ("inflation_curves.csv", "curve,term,rate\ncpi,1,0.031\ncpi,10,0.03\n"),
        ("uk_rpi.csv", "Date,1Y,10Y\n2023-10-30,3.1,3\n"),
        ("breakeven.csv", 'Date,"5 YR","10 YR"\n10/30/2023,3.10,3.00\n'),
        ("a.csv", "Implied inflation\nterm,rate\n1,3.1%\n10,3%\n"),
        ("a.csv", "Tenor,CPI (%)\n1Y,3.1\n10Y,3\n"),
        ("a.csv", "index,term,rate\nwages,12M,0.031\nwages,10Y,0.03\n"),
    ],
)
def test_inflation_is_no_discount_curve(tmp_path, name, content):
    found = read(tmp_path, {name: content})
    assert found.curves is None and found.inflation["rate"].to_list() == approx([0.031, 0.03])


@pytest.mark.parametrize("name", ["inflation_linked_gilts.csv", "high_inflation.csv"])
def test_signs_of_both_inflation_and_interest_are_a_question(tmp_path, name):
    files = {name: "curve,term,rate\nc,1,0.03\n"}
    assert "curve_type" in advice(refusal(tmp_path, files))[f"assumptions/{name}"]
    assert read(tmp_path, files, curve_type="discount").inflation is None


@pytest.mark.parametrize("name", ["yield_curves.csv", "a.csv"])
def test_a_stray_index_column_leaves_a_yield_curve(tmp_path, name):
    found = read(tmp_path, {name: "index,curve,term,rate\n0,c,1,0.03\n1,c,2,0.04\n"})
    assert found.inflation is None and found.curves["curve"].to_list() == ["c", "c"]


def test_each_curve_has_its_own_date(tmp_path):
    text = "curve,date,term,rate\na,2023-09-29,1,0.01\na,2023-10-30,1,0.02\nb,2023-09-29,1,0.03\nc,,1,0.04\n"
    rows = read(tmp_path, {"a.csv": text}).curves.select("rate", "date").rows()
    assert rows == [(0.02, DAY), (0.03, datetime.date(2023, 9, 29)), (0.04, None)]
    assert read(tmp_path, {"a.csv": DOWN}, date=DAY, **PAR).curves["date"][0] == DAY


def test_a_date_that_reads_two_ways_is_a_question(tmp_path):
    files = {"a.csv": "Date,1Y,2Y\n03/04/2024,3,4\n"}
    assert "<choose: 2024-03-04 | 2024-04-03>" in refusal(tmp_path, files, **PAR)
    assert read(tmp_path, files, date="2024-04-03", **PAR).curves["date"][0].month == 4


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("term,rate\n1Y,0.03\nlong,0.04\n", "line 3: 'long' is not a term"),
        ("term,rate\nSR_1Y,0.03\nPY_2Y,0.04\n", "several kinds of rate"),
        ("term,forward rate\n1Y,0.03\n", "forward rates"),
        ("term,rate\n1Y,0.05\n10Y,0.3\n", "may be a fraction or in percent"),
        ("term (quarters),rate\n1,0.03\n", "unit in 'term (quarters)'"),
        ("Date,1Y,2Y\n2024-01-02,3,4\nsoon,3,4\n", "line 3: 'soon' is not a date"),
    ],
)
def test_what_is_refused(tmp_path, content, cause):
    assert cause in refusal(tmp_path, {"a.csv": content})


def test_a_term_without_a_rate_is_a_warning(tmp_path):
    found = read(tmp_path, {"a.csv": ACROSS.replace("3.1", "N/A")}, **PAR)
    assert found.curves["term"].to_list() == [2, 10] and "missing_values" in codes(found)


def test_the_entry_may_name_the_terms(tmp_path):
    columns = {"short": "6M", "long": "10Y"}
    rows = read(
        tmp_path, {"a.csv": "short,long\n3,4\n"}, columns=columns, header_row=1, **PAR
    ).curves
    assert quotes(rows) == approx(np.array([(0.5, 0.03), (10, 0.04)]))
