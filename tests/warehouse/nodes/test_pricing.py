"""Prices, read from the published tables and macros."""

import contextlib
import re

import polars as pl
import pytest

from tests.actuarial.helpers import (
    CURVES,
    TABLES,
    makeham,
    reference_annuities,
    table_rows,
    write_files,
)
from tests.projects import build, compute, create, denmark_rows, query
from tests.support import ROOT, outside

MANUAL = (ROOT / "docs" / "annuities.md").read_text(encoding="utf-8")
DOCUMENTED_FILES = dict(re.findall(r"### (\w+)\.csv\n\n```csv\n(.*?)```", MANUAL, re.DOTALL))
LIABILITY, CASH_FLOWS, OWN_MODEL = re.findall(r"```sql\n(.*?)```", MANUAL, re.DOTALL)
QUICK = {"paths": 100, "workers": 1, "backtest": False}


def create_denmark(folder):
    models = {"lc": {"method": "lee_carter", "min_age": 20}}
    create(folder, denmark_rows(), models=models, annuity_ages=[20, 30, 55, 65, 80], **QUICK)


@pytest.fixture(scope="module")
def denmark(computed_once):
    """Priced on R's table, and on Makeham's for females only."""

    def prepare(folder):
        create_denmark(folder)
        _, files = reference_annuities()
        files["scenarios"] += "makeham,1,0,makeham\n"
        textbook = TABLES + table_rows(makeham(range(20, 131)), 20, "makeham")
        write_files(folder / "assumptions", base_tables_makeham=textbook, **files)

    return computed_once("reference_annuities", prepare)


@pytest.fixture(scope="module")
def repriced(built_once):
    """Fitted with no assumptions, then built on the manual's, and with the manual's model."""

    def prepare(folder):
        create_denmark(folder)
        fitted = build(folder, "--select", "+fit_lee_carter", check=False)
        assert fitted.returncode == 3  # It passed, but a partial build is not published.
        write_files(folder / "assumptions", **DOCUMENTED_FILES)
        (folder / "models").mkdir()
        config = "{{ config(materialized='table', tags=['published']) }}\n"
        (folder / "models" / "own_model.sql").write_text(config + OWN_MODEL)

    return built_once("repriced", prepare)


def test_every_value_of_lifecontingencies_through_base_tables(denmark):
    rows, _ = reference_annuities()
    prices = query(denmark, "from annuity_factors where scenario = 'own' and basis = 'period'")
    both = rows.join(prices, on=["sex", "age", "product", "curve"])
    assert len(both) == len(rows) == 384
    assert (both["value"] - both["annuity_factor"]).abs().max() < 1e-9


def test_the_standard_makeham_table_and_its_dynamic_price(denmark):
    rows = query(
        denmark,
        """from dynamic_vs_static where scenario = 'makeham' and product = 'due_1_0'
        and curve = 'at_0.05' and age in (20, 65, 80) order by age""",
    )
    static, dynamic = rows["static_factor"], rows["dynamic_factor"]
    assert static.round(4).to_list() == [19.9664, 13.5498, 8.5484]
    assert (dynamic > static).all()
    assert (rows["difference_percent"] - 100 * (dynamic - static) / static).abs().max() < 1e-9


def test_a_base_table_falls_by_the_published_improvement_rates(denmark):
    rows = query(
        denmark,
        """select pow(1 - any_value(death_probability), product(1 - improvement)) as chance
        from base_tables join improvement_rates using (population, sex, age)
        where base_table = 'own' and sex = 'male' and age >= 65
        and year between base_year + 1 and 2013 + age - 65 group by age order by age""",
    )
    price = query(
        denmark,
        """select annuity_factor from annuity_factors where scenario = 'own' and sex = 'male'
        and age = 65 and basis = 'cohort' and product = 'immediate_1_0' and curve = 'at_0.0'""",
    )
    assert price.item() == pytest.approx(rows["chance"].cum_prod().sum(), rel=1e-10)


def test_what_is_not_priced_is_listed_and_raises_a_warning(denmark):
    missing = query(denmark, "select sex, scenario from unpriced_annuities order by all").rows()
    assert missing == [("female", "own"), ("male", "makeham"), ("male", "own")]
    warnings = query(denmark, "from input_issues where code = 'not_priced'")["message"]
    assert warnings.str.contains("'makeham' has no rows for Denmark, male").any()


def test_new_assumptions_reprice_without_refitting(repriced):
    assert re.search(r"fit_lee_carter \.+ \[KEPT", (repriced / "build.log").read_text())
    prices = query(
        repriced,
        """select scenario, annuity_factor from annuity_factors where basis = 'cohort'
        and sex = 'male' and age = 65 and product = 'pension' and curve = 'government'""",
    )
    by_scenario = dict(prices.rows())
    assert by_scenario["base"] < by_scenario["solvency_ii_longevity"] < by_scenario["rates_down"]


def test_a_spouses_pension_adds_to_the_members(repriced):
    couples = query(
        repriced,
        """select couple.annuity_factor > member.annuity_factor as is_dearer, second_age - age as gap
        from joint_annuity_factors as couple
        join annuity_factors as member using (model, basis, product, curve, scenario)
        where kind = 'member_and_spouse' and first_age = age and first_sex = sex""",
    )
    assert couples.unique().rows() == [(True, -3)]


def test_the_manuals_queries_value_a_scheme(repriced, tmp_path):
    (tmp_path / "members.csv").write_text("member,sex,age,pension\na,male,65,100\nb,female,80,50\n")
    with contextlib.chdir(tmp_path):
        liability, flows = query(repriced, LIABILITY), query(repriced, CASH_FLOWS)
    totals = query(
        repriced,
        """select product || curve || scenario, sum(annuity_factor * if(age = 65, 100, 50))
        from annuity_factors
        where basis = 'cohort' and (sex, age) in (('male', 65), ('female', 80))
        group by all""",
    )
    expected = dict(totals.rows())
    members, value, cost = liability.row(0)
    assert (members, value) == pytest.approx((2, expected["life_dueflat_3base"]), rel=1e-12)
    assert flows["present_value"].sum() == pytest.approx(
        expected["pensiongovernmentbase"], rel=1e-12
    )
    stressed = expected["life_dueflat_3solvency_ii_longevity"]
    assert cost == pytest.approx(stressed - expected["life_dueflat_3base"], rel=1e-9)


def test_a_users_model_can_call_the_udfs(repriced):
    gaps = query(
        repriced,
        """select abs(at_60 - life_expectancy) as gap from own_model
        join life_tables using (population, sex, year) where model = 'observed' and age = 60""",
    )["gap"]
    assert len(gaps) == 78 and gaps.max() < 0.001


def test_a_3_for_3_percent_gets_a_message_and_no_price(tmp_path):
    project = create(tmp_path, denmark_rows())
    write_files(project / "assumptions", yield_curves=CURVES + "mine,1,3,spot\n")
    log = build(project, "--select", "+stg_assumptions", check=False).stdout
    assert "assumptions/yield_curves.csv, line 2" in log and "For 3%, write 0.03" in log
    assert "Traceback" not in log
    assert not (project / "output" / "mortality.duckdb").exists()


def test_malaysias_five_year_groups_are_priced_on_a_yield_curve(tmp_path):
    project = create(
        tmp_path,
        pl.read_csv(outside("papers", "malaysia_2001_2018.csv")),
        models={"lc": {"method": "lee_carter"}, "acf": {"method": "common_factor"}},
        annuity_ages=list(range(55, 61)),
        valuation_year=2011,
        **QUICK,
    )
    write_files(project / "assumptions", yield_curves=DOCUMENTED_FILES["yield_curves"])
    compute(project)
    prices = query(
        project,
        """from annuity_factors where basis = 'cohort' and curve = 'government'
        order by model, sex, age""",
    )
    assert prices["model"].unique().sort().to_list() == ["acf", "lc"]
    factors = prices["annuity_factor"].to_numpy().reshape(2, 2, 6)
    assert (factors[..., 1:] < factors[..., :-1]).all()
    assert (factors[:, 0] > factors[:, 1]).all()
    assert factors[0] == pytest.approx(factors[1], rel=0.02)
    assert prices["annuity_factor"].is_between(prices["lower_80"], prices["upper_80"]).all()
    gap = query(
        project,
        """select max(abs(annuity_factor - annuity_factor(population, sex, age, 0.03, model := model)))
        from annuity_factors where basis = 'cohort' and curve = 'flat_3'""",
    )
    assert gap.item() < 1e-10
