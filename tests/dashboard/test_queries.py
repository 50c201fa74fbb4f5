import itertools
import re

import numpy as np
import polars as pl
import pytest
import yaml
from typer.testing import CliRunner

from mortality_udfs.cli import app
from mortality_udfs.dashboard import charts
from mortality_udfs.dashboard.panels import drivers, schemes
from mortality_udfs.dashboard.queries import SQL, fill
from mortality_udfs.warehouse.functions import sql_macros
from mortality_udfs.warehouse.publishing.published import open_published
from tests.dashboard.support import CURRENCY, CURVE, POPULATION, PRODUCT, SCHEME, STRESS, selected
from tests.support import ROOT


@pytest.fixture(scope="module")
def chosen(built):
    with open_published(built) as connection:
        yield selected(connection, population=POPULATION, payment=1200)


def test_a_label_is_written_into_the_sql_as_text():
    sql = fill("missing_fit", {"model": "lc", "population": "O'Hara's $sex \\1", "sex": "female"})
    assert "population = 'O''Hara''s $sex \\1' and sex = 'female'" in sql


def test_the_exposure_lists_the_models_that_the_dashboard_reads():
    sql = " ".join(file.read_text() for file in [*SQL.glob("*.sql"), *sql_macros.SQL.glob("*.sql")])
    marts = {file.stem for file in (ROOT / "models" / "marts").glob("*.*") if file.suffix != ".yml"}
    read = set(re.findall(r"(?:from|join) (?:main\.)?(\w+)", sql)) & marts
    [exposure] = yaml.safe_load((ROOT / "models" / "exposures.yml").read_text())["exposures"]
    assert exposure["depends_on"] == [f"ref('mortality', '{name}')" for name in sorted(read)]
    assert "member_values" not in read


@pytest.mark.parametrize(
    ("product", "curve", "scenario"),
    list(
        itertools.product(["life_due", PRODUCT, "woolhouse", "linked"], [CURVE], ["base", STRESS])
    ),
    ids=lambda name: name.split()[0],
)
def test_the_first_page_and_the_calculator_agree(chosen, product, curve, scenario):
    chosen = chosen.where(product=product, curve=curve, scenario=scenario)
    assert [
        chosen.rows("published_price")["present_value"].item(),
        chosen.where(interest=None).rows("price")["present_value"].item(),
        chosen.rows("cash_flows")["present_value"].sum(),
    ] == pytest.approx([1200 * chosen.rows("headline")["value"][-1]] * 3, rel=1e-9)
    assert chosen.rows("cash_flows")["age"][0] == (67 if product in ("woolhouse", "linked") else 65)


def test_a_flat_rate_replaces_the_curve_and_keeps_the_scenarios_mortality(chosen):
    stressed = chosen.where(scenario=STRESS, curve=CURVE, interest=0.025)
    shifted = stressed.where(curve="flat_3").rows("published_price")["annuity_factor"].item()
    by_survival = sum(
        alive / 1.025 ** (age - 65) for age, alive in stressed.rows("survival").rows()
    )
    assert [stressed.rows("price")["annuity_factor"].item(), by_survival] == pytest.approx(
        [shifted] * 2
    )


def test_a_flat_rate_prices_a_linked_and_deferred_pension_as_the_build_does(chosen):
    linked = chosen.where(product="linked", scenario=STRESS, annuity_age=60)
    published = linked.where(curve="flat_3").rows("published_price")["annuity_factor"].item()
    for query in ("price", "earlier_flat_price"):  # The stress takes 3% to 2.5%.
        rows = linked.where(curve=CURVE, interest=0.025).rows(query)
        assert rows["annuity_factor"].item() == pytest.approx(published, rel=1e-9)


def test_a_line_that_needs_what_the_file_lacks_is_left_out():
    values = {"population": "A", "sex": "male"}
    assert "set_aside" not in fill("observed_rainbow", values, lambda name: False)
    assert "as is_set_aside,\n" in fill("observed_rainbow", values)


def test_each_bar_of_a_monthly_pension_holds_twelve_instalments(chosen):
    bars = chosen.where(product=PRODUCT).rows("cash_flows").head(30)
    assert bars["instalments"].to_list() == [12] * 30
    assert bars["expected_payment"][:5].to_list() == pytest.approx([1200] * 5)  # The guarantee.


def test_a_fan_joins_history_to_the_forecast(chosen):
    rows = chosen.where(rate_age=65).rows("rate_fan")
    assert rows["year"].to_list() == list(range(1990, 1990 + rows.height))
    assert rows["lower_95"].is_null().to_list() == (rows["year"] <= 2012).to_list()
    assert rows["death_rate"].log().diff().abs().max() < 0.4


def test_the_map_marks_the_cell_that_was_set_aside(chosen):
    assert chosen.rows("set_aside").drop("code").rows() == [(2000, 2001, 70, 71)]
    assert chosen.where(sex="male").rows("set_aside").is_empty()


def test_a_cell_that_was_set_aside_is_a_cross_and_no_part_of_a_line(chosen):
    rate = charts.Axis("death_rate", "Rate")
    fan = charts.fan(chosen.where(rate_age=70).rows("rate_fan"), charts.YEAR, rate)
    for chart in (fan, charts.rainbow(chosen.rows("observed_rainbow"), rate)):
        assert chart.data.filter("is_set_aside")["year"].to_list() == [2000]
        filters = {
            layer["mark"]["type"]: layer["transform"][0]["filter"]
            for layer in chart.to_dict()["layer"]
        }
        assert (filters["line"], filters["point"]) == ("!datum.is_set_aside", "datum.is_set_aside")
        assert charts.key_of(chart)[-1]["label"].startswith("Set aside")


def test_the_drivers_chart_holds_all_that_improvement_adds_to_a_price(demo):
    with open_published(demo) as connection:
        chosen = selected(connection, population="United States")
        met = chosen.rows("improvement_met").filter(model="ensemble")
        today, trend = connection.sql("""
            select list(death_rate order by age), any_value(improvement) filter (age = 66)
            from life_tables
            inner join (from improvement_rates where year = 2024) using (model, population, sex, age)
            where model = 'ensemble' and population = 'United States' and sex = 'female'
                and life_tables.year = 2023 and age between 65 and 110
        """).fetchall()[0]
        parts = chosen.rows("price_parts").filter(model="ensemble").row(0, named=True)

    def factor(rates):
        return 1 + (np.exp(-np.cumsum(rates)) / 1.03 ** np.arange(1, len(rates) + 1)).sum()

    added = factor(np.array(today) * (1 - met["fall"].to_numpy())) - factor(today)
    assert added == pytest.approx(parts["from_improvement"], abs=1e-3)
    assert met["fall"][1] > 2 * trend  # The pandemic's excess fades too.


def test_the_parts_of_a_models_difference_add_up(chosen):
    sentence = drivers.position(chosen)
    own, other, gap, level, trend = map(float, re.findall(r"[-+]?\d+\.\d+", sentence))
    assert own == round(chosen.rows("headline")["value"][-1], 2)
    assert level + trend == pytest.approx(gap if "above" in sentence else -gap)
    assert level + trend == pytest.approx(own - other, abs=0.015)


def test_a_schemes_panels_give_the_published_figures(chosen):
    scheme = chosen.where(scheme=SCHEME, scenario=STRESS)
    sql = "select liability from scheme_liabilities where curve = 'flat_3' and scenario != 'base'"
    [(liability,)] = chosen.connection.sql(sql).fetchall()
    cards, basis = schemes.liability(scheme).blocks()
    amount, unit = cards.cards[0].value.removeprefix(CURRENCY).split()
    assert unit == "million" and 1e6 * float(amount) == pytest.approx(liability, rel=5e-4)
    assert basis.facts["Valued at"] == "1 January 2010" and STRESS in basis.facts["Scenario"]
    for weight in ("lives", "amounts"):
        overall = scheme.where(weight=weight).rows("scheme_experience").row(0, named=True)
        assert (
            overall["lower_95"]
            < overall["ratio"]
            == overall[f"ratio_by_{weight}"]
            < overall["upper_95"]
        )


def test_changes_compare_each_liability_on_every_curve(project):
    with open_published(project) as connection:
        rows = selected(connection, since=1).rows("liability_changes")
    assert rows["curve"].to_list() == [CURVE, CURVE, "flat_3", "flat_3"]
    assert rows["relative_change"].to_list() == pytest.approx([-0.1, -0.1, 0, 0])


def test_the_sql_under_a_chart_runs_in_the_command(chosen, built):
    sql = chosen.sql("cash_flows")
    assert sql.startswith("--")
    done = CliRunner().invoke(app, ["query", sql, "--csv", "--project-dir", str(built)])
    assert pl.read_csv(done.stdout.encode())["age"].equals(chosen.rows("cash_flows")["age"])
    assert CliRunner().invoke(app, ["query", "--cvs", "--project-dir", str(built)]).exit_code == 2
