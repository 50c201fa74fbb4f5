"""Printed annuity values, life expectancies and cohort rates, from the publishers' files."""

import shutil

import polars as pl
import pytest

from tests.actuarial.helpers import write_files
from tests.projects import create, denmark_rows, query
from tests.support import outside

# The Society of Actuaries' numbers for the female and the male file of each table.
TABLES = {
    "Pri-2012 employee": (3531, 3532),
    "Pri-2012": (3533, 3534),
    "Pri.H-2012 employee": (3565, 3566),
    "Pri.H-2012": (3567, 3568),
    "PubT-2010 employee": (3387, 3388),
    "PubT-2010": (3389, 3390),
    "PubS-2010 employee": (3391, 3392),
    "PubS-2010": (3393, 3394),
    "PubG-2010 employee": (3397, 3398),
    "PubG-2010": (3399, 3400),
    "MP-2017": (3481, 3482),
    "MP-2020": (3609, 3610),
    "G2": (2584, 2583),
    "2012 IAM": (2586, 2585),
}
DAV_COLUMNS = {"q_1999": "death_probability", "q_born_1950": "ignore", "q_born_1965": "ignore"}
OTHER_SCENARIOS = """scenario,base_table,improvement_scale
am92,t2360,
dav,dav,dav
iam,2012 IAM,G2
nearest,t3361,
last,t3363,
"""


def printed(name):
    rows = pl.read_csv(outside("standard_tables", f"soa_published_{name}.csv"))
    return rows.with_columns(scenario=pl.format("{} {}", "base_table", "scale"))


def prepare(folder):
    """The reports value in 2018 and in 2021, which are the years after these two models' fits."""
    source = outside("standard_tables")
    entries = {f"xtbml/t{n}.xml": {"name": name} for name, files in TABLES.items() for n in files}
    entries["xtbml/t2360.xml"] = {"select": True}
    entries["mp_2021.csv"] = {"name": "MP-2021"}
    entries["dav_2004r.csv"] = {"name": "dav", "base_year": 1999, "columns": DAV_COLUMNS}
    rows = denmark_rows().filter(pl.col("year") > 1990).with_columns(pl.col("year") + 8)
    create(
        folder,
        rows,
        files={f"assumptions/{file.split('/')[-1]}": entry for file, entry in entries.items()},
        models={f"to_{y}": {"method": "lee_carter", "last_year": y} for y in (2017, 2020)},
        annuity_ages=list(range(25, 96, 10)),
        paths=100,
        workers=1,
        backtest=False,
    )
    files = [source / file for file in entries]
    for file in [*files, *(outside("files", "soa", f"t{n}.xml") for n in (3361, 3363))]:
        shutil.copyfile(file, folder / "assumptions" / file.name)
    columns = "scenario", "base_table", "scale"
    bases = pl.concat(printed(name).select(columns) for name in ("annuities", "life_expectancy"))
    bases = bases.unique().with_columns(deferred_base_table=pl.format("{} employee", "base_table"))
    write_files(
        folder / "assumptions",
        scenarios=bases.write_csv(),
        scenarios_other=OTHER_SCENARIOS,
        annuity_products="product,timing,payments_per_year,start_age,fractional\n"
        "from_62,due,12,62,woolhouse\nlife_due,due,1,,\n",
        yield_curves="curve,rate\nat_0.04,0.04\nat_0.05,0.05\nat_0.07,0.07\n",
    )


@pytest.fixture(scope="module")
def built(computed_once):
    outside("standard_tables")
    return computed_once("standard_tables", prepare)


@pytest.fixture(scope="module")
def pensions(built):
    return query(built, "from annuity_factors where basis = 'cohort' and product = 'from_62'")


def test_every_printed_annuity_to_its_last_digit(pensions):
    rows = printed("annuities").with_columns(curve=pl.format("at_{}", "rate_in_payment"))
    both = rows.join(pensions, on=["scenario", "curve", "valuation_year", "sex", "age"])
    # Fourteen values take another rate of interest before 62, which only rescales them.
    ratio = (1 + pl.col("rate_in_payment")) / (1 + pl.col("rate_before_62"))
    ours = pl.col("annuity_factor") * ratio ** (62 - pl.col("age")).clip(0)
    assert len(both) == len(rows) == 172
    assert both.filter((ours - pl.col("published")).abs() > 0.00005).is_empty()


def test_every_printed_life_expectancy_to_its_last_digit(pensions):
    rows = printed("life_expectancy")
    both = rows.join(
        pensions.filter(curve="at_0.04"), on=["scenario", "valuation_year", "sex", "age"]
    )
    assert len(both) == len(rows) == 32
    assert (both["life_expectancy"] - both["published"]).abs().max() <= 0.005


@pytest.mark.parametrize("born", [1950, 1965])
@pytest.mark.parametrize("sex", ["female", "male"])
def test_dav_2004r_cohort_rates(built, sex, born):
    cohort = query(built, f"from cohort_life_table('Denmark', '{sex}', {born}, scenario := 'dav')")
    given = pl.read_csv(outside("standard_tables", "dav_2004r.csv")).filter(sex=sex)
    both = cohort.join(given, on="age").filter(pl.col("age") < 120)
    assert len(both) == 120 - (2018 - born)
    assert both["death_probability"].to_list() == pytest.approx(
        both[f"q_born_{born}"].to_list(), rel=1e-9
    )


def static_value(built, scenario):
    return query(
        built,
        """select distinct annuity_factor from annuity_factors where scenario = ? and sex = 'male'
        and basis = 'period' and age = 65 and product = 'life_due' and curve = 'at_0.04'""",
        scenario,
    ).item()


def test_am92_select(built):
    assert round(static_value(built, "am92"), 3) == 12.337


def test_a_table_by_age_last_birthday_prices_as_its_twin_by_age_nearest(built):
    assert static_value(built, "last") == pytest.approx(static_value(built, "nearest"), rel=3e-4)
    noticed = query(built, "select file from input_issues where code = 'age_basis'")
    assert noticed["file"].to_list() == ["assumptions/t3363.xml"]


def test_scale_g2_by_age_alone(built):
    """The 2012 IAM table has 0.008106 for a man of 65, and G2 takes 1.5% off it each year."""
    alive = query(built, "select survival_probability('Denmark', 'male', 65, 1, scenario := 'iam')")
    assert 1 - alive.item() == pytest.approx(0.008106 * 0.985**6, rel=1e-9)
