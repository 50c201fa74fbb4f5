"""Files as agencies publish them, against totals that are worked out here from the files."""

import csv
import re

import fastexcel
import polars as pl
import pytest
from pytest import approx

from mortality_udfs.reading import read_assumption_files, read_data
from mortality_udfs.reading.deaths.data_file import read_blocks
from mortality_udfs.reading.files.sources import Findings, Source
from mortality_udfs.reading.options import DataOptions
from tests.support import outside


def alone(*parts, **options):
    """The cells of one file, which may be only the deaths or only the population."""
    path = outside("files", *parts)
    (block,) = read_blocks(Source(path, f"data/{path.name}", DataOptions(**options), Findings()))
    return block.rows


def hmd_sum(name, column, years=range(3000)):
    rows = [line.split() for line in outside("files", "hmd", name).read_text().splitlines()]
    rows = [row for row in rows if row and row[0][:4].isdigit() and int(row[0][:4]) in years]
    return approx(sum(float(row[column]) for row in rows if row[column] != "."))


def test_hmd():
    rows = read_data(outside("files", "hmd"), {}).rows.filter(sex="female")
    sums = rows.group_by("population").agg(pl.sum("deaths", "exposure", "death_rate"))
    assert sums.rows_by_key("population", unique=True) == {
        "Belgium": (hmd_sum("BEL/Deaths_1x1.txt", 2), hmd_sum("BEL/Exposures_1x1.txt", 2), 0),
        "Japan": (hmd_sum("JPN/Deaths_1x1.txt", 2), hmd_sum("JPN/Exposures_1x1.txt", 2), 0),
        "Republic of Korea": (
            hmd_sum("KOR/KOR.Deaths_1x1.txt", 2, range(2019)),
            hmd_sum("KOR/KOR.Exposures_1x1.txt", 2),
            0,
        ),
        "Canada": (0, 0, hmd_sum("5x1/Mx_5x1.txt", 2)),
        "The United States of America": (0, 0, hmd_sum("USA/fltper_1x1.txt", 2)),
    }


@pytest.mark.parametrize(
    ("name", "measure"),
    [
        ("5x1/Deaths_5x1.txt", "deaths"),
        ("BEL/Population.txt", "population_count"),
        ("BEL/Mx_1x1.txt", "death_rate"),
        ("JPN/Mx_1x1.txt", "death_rate"),
    ],
)
def test_hmd_files_that_others_supersede(name, measure):
    assert alone("hmd", name).filter(sex="male")[measure].sum() == hmd_sum(name, 3)


def test_wonder():
    path = outside("files", "cdc_wonder", "us_annual_deaths.txt")
    lines = csv.DictReader(path.read_text().splitlines(), delimiter="\t")
    known = [row for row in lines if (row["Population"] or "").isdigit()]
    assert read_data(path.parent, {}).rows.select(pl.sum("deaths", "exposure")).row(0) == (
        sum(int(row["Deaths"]) for row in known),
        sum(int(row["Population"]) for row in known),
    )


def test_statistics_sweden():
    folder = outside("files", "scb_sweden")
    people, deaths = (
        pl.read_csv(path, skip_lines=2, separator=separator, encoding="utf8-lossy")
        for path, separator in zip(sorted(folder.iterdir()), " ,", strict=True)
    )
    rows = read_data(folder, {"0000053A*": {"counted": "december_31"}}).rows
    assert rows.group_by("year").agg(pl.sum("deaths", "exposure")).sort("year").rows() == [
        (year, deaths[str(year)].sum(), (people[str(year - 1)].sum() + people[str(year)].sum()) / 2)
        for year in range(1968, 2021)
    ]


def test_ons_against_its_own_table_of_yearly_totals():
    path = outside("files", "ons", "finalreftables2019.xlsx")
    totals = fastexcel.read_excel(path).load_sheet(
        "Table 1", header_row=None, skip_rows=20, n_rows=57
    )
    rows = alone("ons", path.name).filter(population="England and Wales")
    sums = rows.pivot("sex", index="year", values="deaths", aggregate_function="sum")
    expected = totals.to_polars().select(pl.nth(0, 2, 3).cast(int)).rows()
    assert sorted(sums.select("year", "male", "female").rows()) == sorted(expected)


def test_eurostat():
    path = outside("files", "eurostat", "demo_pjan__custom_12038045_spreadsheet.xlsx")
    book = fastexcel.read_excel(path)
    rows = alone("eurostat", path.name).filter(population="Belgium", sex="female").sort("year")
    for age in range(15, 45):
        line = (
            book.load_sheet(f"Sheet {age - 14}", header_row=None, skip_rows=11).to_polars().row(0)
        )
        assert rows.filter(age=age, end=age + 1)["population_count"].to_list() == list(
            map(float, line[1:])
        )


@pytest.mark.parametrize("name", ["population_malaysia.csv", "population_malaysia_2023_layout.csv"])
def test_opendosm_population_against_its_total_rows(name):
    table = pl.read_csv(outside("files", "opendosm", name))
    totals = table.filter(
        pl.all_horizontal(pl.col("age", "ethnicity").str.starts_with("overall")), sex="male"
    )
    sums = alone("opendosm", name).filter(sex="male").group_by("year").agg(pl.sum("exposure"))
    # Each of up to 18 ages, and the total, is rounded to the nearest hundred.
    assert sums.sort("year")["exposure"].to_list() == approx(
        list(totals.sort("date")["population"] * 1000), abs=950
    )


def test_opendosm_deaths():
    folder = outside("files", "opendosm")
    (path,) = folder.glob("Death*")
    table = pl.read_csv(path)
    assert alone("opendosm", path.name)["deaths"].sum() == approx(table["Number of death"].sum())
    rows = read_data(folder, {"*2023_layout.csv": {"skip": True}}).rows
    assert rows["deaths"].sum() == approx(
        table.filter(pl.col("Year") > 2013)["Number of death"].sum()
    )
    assert rows.filter(pl.col("year") < 2014)["deaths"].is_null().all()


def test_wpp():
    folder = outside("files", "un_wpp")
    periods, abridged, complete, people = (
        pl.read_csv(path, infer_schema_length=None) for path in sorted(folder.iterdir())
    )
    rows = read_data(folder, {}).rows
    assert rows.filter(period_years=5)["death_rate"].sum() == approx(periods["mx"].sum())
    by_sex = abridged.filter(pl.col("Sex") != "Total")["mx"].sum()
    assert rows.filter(period_years=1)["death_rate"].sum() == approx(by_sex + complete["mx"].sum())
    counts = alone("un_wpp", "wpp_pop_single_age_fixture.csv.gz").filter(sex="male")
    assert counts["exposure"].sum() == approx(1000 * people["PopMale"].sum())


def test_soa():
    folder = outside("files", "soa")
    entries = {"assumptions/*.xml": {"skip": True}, "assumptions/t21?.xml": {"skip": False}}
    tables = read_assumption_files(folder, entries).base_tables
    for name, sex in [
        ("t1152.csv", "female"),
        ("t17.csv", "female"),
        ("t212.xml", "male"),
        ("t213.xml", "female"),
    ]:
        last_table = (folder / name).read_text("latin-1").rpartition("Row\\Column")[2]
        pairs = re.findall(r'(?m)(?:^|<Y t=")(\d+)(?:,|">)([\d.]+)', last_table)
        rows = tables.filter(base_table=name.partition(".")[0], sex=sex)
        assert len(pairs) >= 90
        assert rows.select("age", "death_probability").rows() == [
            (int(a), float(q)) for a, q in pairs
        ]


def test_yield_curves():
    folder = outside("files", "yield_curve")
    curves = read_assumption_files(folder, {}).curves
    latest = pl.read_csv(folder / "daily-treasury-rates.csv").row(0)[1:]
    assert list(100 * curves.filter(curve="us_treasury")["rate"]) == approx(list(latest))
    book = fastexcel.read_excel(next(folder.glob("EIOPA*")))
    euro = book.load_sheet("RFR_spot_no_VA", header_row=None, skip_rows=10).to_polars()
    assert (
        curves.filter(curve="eiopa_euro").select("term", "rate").rows()
        == euro.select(pl.nth(0, 1)).rows()
    )


def test_the_austrian_census_tables():
    rows = read_data(outside("files", "austria_census"), {}).rows
    assert rows["population"].n_unique() == 1
    assert rows.select("sex", "year").n_unique() == 27
    assert rows.filter(sex="male", year=1909)["period_years"].unique().to_list() == [4]
