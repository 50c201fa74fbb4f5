"""The headline tables hold one choice, with one row for each natural key."""

from datetime import date

import polars as pl
import pytest

import mortality_udfs as mortality
from mortality_udfs.cli import terminal
from mortality_udfs.dashboard.report import write_report
from mortality_udfs.errors import MortalityError, MortalityWarning
from mortality_udfs.warehouse.publishing.published import open_published
from tests.dashboard.support import selected
from tests.projects import create, denmark_rows, query

ROWS = denmark_rows().filter(pl.col("age") >= 55, pl.col("year") >= 1990)
MODELS = {"walk": {"method": "random_walk"}}
SMALL = {"paths": 100, "horizon": 5, "annuity_ages": [65, 70], "backtest": False}
FILES = {
    "annuity_products": "product,timing,escalation\nrising,due,0.02\nlife_due,due,0\n",
    "yield_curves": "curve,term,rate\nlow,1,0.01\nflat_3,1,0.03\n",
    "scenarios": "scenario,mortality_multiplier\nplain,1\nlighter,0.8\n",
}
MEMBERS = pl.DataFrame(
    {
        "scheme": ["north", "north", "south"],
        "member": ["A", "B", "C"],
        "sex": ["female", "male", "male"],
        "birth_date": ["1940-04-12", "1938-11-03", "1935-06-30"],
        "entry_date": ["2005-01-01"] * 3,
        "status": ["alive"] * 3,
        "pension": [12000, 9000, 7000],
    }
)


@pytest.fixture(scope="module")
def assumptions(tmp_path_factory):
    folder = tmp_path_factory.mktemp("assumptions")
    for name, text in FILES.items():
        (folder / f"{name}.csv").write_text(text)
    return folder


def fit(assumptions=None, rows=ROWS, **options):
    return mortality.fit_model(
        rows, "lee_carter", models=MODELS, assumptions=assumptions, **SMALL, **options
    )


@pytest.fixture(scope="module")
def chosen(assumptions):
    headline = {"model": "walk", "product": "life_due", "curve": "flat_3", "scenario": "lighter"}
    return headline, fit(assumptions, headline=headline)


def test_the_default_is_the_first_of_each_in_the_files(assumptions):
    assert fit(assumptions).table("headline").rows() == [("lee_carter", "rising", "low", "plain")]


def test_annuities_are_the_chosen_rows(chosen):
    headline, result = chosen
    assert result.table("headline").to_dicts() == [headline]
    wanted = result.annuity_factors().filter(basis="cohort", **headline)
    found = result.table("headline_annuities")
    assert found.height == 4
    assert found.drop("date").equals(wanted.select(found.drop("date").columns))
    assert set(found["date"]) == {date(2013, 1, 1)}


@pytest.fixture(scope="module")
def up_to_2009():
    return fit(last_year=2009)


@pytest.mark.parametrize("table", ["headline_life_expectancy", "headline_rates"])
def test_history_ends_where_the_forecast_starts(up_to_2009, table):
    rows = up_to_2009.table(table).filter(sex="male", age=65).sort("year")
    assert rows["year"].to_list() == list(range(1990, 2015))
    assert rows["model"].to_list() == ["observed"] * 20 + ["lee_carter"] * 5
    assert rows["is_forecast"].equals(rows["upper_80"].is_not_null())


def ending_at_95(years):
    is_merged = pl.col("year").is_in(years) & (pl.col("age") >= 95)
    return (
        ROWS.with_columns(age=pl.when(is_merged).then(95).otherwise("age"))
        .group_by("population", "sex", "year", "age")
        .agg(pl.sum("deaths", "exposure"))
        .with_columns(age_width=pl.when(~is_merged & (pl.col("age") < 99)).then(1))
    )


def test_a_wider_group_is_not_passed_off_as_its_first_age():
    rates = fit(rows=ending_at_95([1990])).headline_rates().filter(sex="male")
    assert rates.filter(age=94)["year"].min() == 1990
    assert rates.filter(age=95)["year"].min() == 1991


def test_observed_rates_are_summed_to_the_ages_as_fitted():
    rows = ending_at_95(range(2001, 2013))
    rates = fit(rows=rows).table("headline_rates").filter(sex="male")
    oldest = rates.filter("is_forecast")["age"].max()
    assert oldest == 95
    summed = ROWS.filter(pl.col("age") >= oldest, sex="male", year=2000)
    [row] = rates.filter(pl.col("age") >= oldest, year=2000).to_dicts()
    assert row["age_width"] is None
    assert row["death_rate"] == pytest.approx(summed["deaths"].sum() / summed["exposure"].sum())


@pytest.mark.filterwarnings("ignore::mortality_udfs.errors.MortalityWarning")
def test_two_schemes_have_a_row_each_and_line_up_in_time(chosen):
    valued = chosen[1].value_scheme(MEMBERS, study_end="2012-12-31", valuation_date="2013-04-01")
    wanted = valued.scheme_liabilities().filter(curve="flat_3", scenario="lighter")
    columns = ("scheme", "model", "liability")
    assert valued.headline_liabilities().select(columns).rows() == wanted.select(columns).rows()
    assert wanted.height == 2
    flows, columns = valued.headline_cash_flows(), ("scheme", "year", "expected_payment")
    assert flows.select(columns).equals(
        valued.scheme_cash_flows().filter(scenario="lighter").select(columns)
    )
    assert flows.filter(year=2013)["date"].to_list() == [date(2013, 1, 1)] * 2


@pytest.mark.filterwarnings("ignore::mortality_udfs.errors.MortalityWarning")
def test_an_interest_argument_becomes_the_headline_curve(chosen):
    valued = chosen[1].value_scheme(MEMBERS, interest=0.05, study_end="2012-12-31")
    assert set(valued.headline_liabilities().select("curve", "scenario").rows()) == {
        ("interest_5", "lighter")
    }


@pytest.mark.parametrize(
    ("kind", "written", "meant"),
    [
        ("model", "wlak", "walk"),
        ("product", "Rising", "rising"),
        ("curve", "flat3", "flat_3"),
        ("scenario", "light", "lighter"),
    ],
)
def test_an_unknown_name_is_an_error_that_offers_the_nearest(chosen, kind, written, meant):
    message = f"mortality_headline.{kind} cannot be '{written}'. Did you mean '{meant}'"
    with pytest.raises(MortalityError, match=message):
        chosen[1]._with(headline={kind: written}).table("headline_annuities")


def test_a_stress_that_comes_before_base_is_pointed_out(tmp_path):
    (tmp_path / "scenarios.csv").write_text("scenario,mortality_multiplier\nstress,0.8\nbase,1\n")
    with pytest.warns(MortalityWarning, match="on 'stress', the first scenario"):
        fit(tmp_path).headline_annuities()


@pytest.fixture(scope="module")
def published(built_once):
    """Each choice is neither the first, nor the one that release 0.2 preferred."""

    def prepare(folder):
        headline = {"model": "walk", "product": "late", "curve": "high", "scenario": "heavier"}
        models = {"lc": {"method": "lee_carter"}} | MODELS
        create(folder, ROWS, models=models, headline=headline, workers=1, **SMALL)
        more = ("late,immediate,0.01\n", "high,1,0.05\n", "heavier,1.1\n")
        for (name, text), row in zip(FILES.items(), more, strict=True):
            (folder / "assumptions" / f"{name}.csv").write_text(text + row)
        MEMBERS.write_csv(folder / "members" / "members.csv")

    return built_once("headline", prepare)


def test_the_terminal_dashboard_and_report_show_the_headline_tables(published, tmp_path):
    chosen = query(published, "from headline").row(0, named=True)
    assert list(chosen.values()) == ["walk", "late", "high", "heavier"]
    factors = query(published, "select annuity_factor from headline_annuities where age = 65")
    liabilities = query(published, "select liability from headline_liabilities")
    figures = [f"{each:.2f}" for each in factors.to_series()]
    figures += [f"{each:,.0f}" for each in liabilities.to_series()]
    assert len(figures) == 4
    write_report(published, tmp_path / "report.html")
    with open_published(published) as connection:
        summary = terminal.summary(connection)
        assert chosen.items() <= selected(connection).values.items()
    report = (tmp_path / "report.html").read_text()
    assert [each for each in figures if each not in summary or each not in report] == []
    assert "late, high, heavier, age 65" in summary
    assert "Life expectancy is without the scenario heavier." in summary
