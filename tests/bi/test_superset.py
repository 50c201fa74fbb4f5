"""The file of `mortality superset`, imported into a real Superset. `make test-bi` runs these."""

import os
import shutil
from datetime import UTC, date, datetime
from pathlib import Path

import pytest
from playwright.sync_api import expect

from benchmarks.pictures import find_chromium, headless_browser
from benchmarks.superset import running_superset, show
from mortality_udfs.bi.superset import write_superset
from mortality_udfs.bi.sync import sync
from tests.projects import create, denmark_rows, query, run
from tests.quick import slow
from tests.warehouse.publishing.rerun import rerun

pytestmark = pytest.mark.skipif(
    not (os.environ.get("MORTALITY_SUPERSET_VENV") and find_chromium()),
    reason="needs chromium, and a Superset in MORTALITY_SUPERSET_VENV, as in make test-bi",
)

# Written on the full tables, so that they check the headline tables too.
MODEL, BASIS = "model = 'lc'", "curve = 'low' and scenario = 'lighter'"
IN_TIME = """make_date(year, 1, 1), if(model = 'observed', {0}, null), if(model = 'lc', {0}, null),
    lower_80, upper_80"""
EXPECTANCY = f"""select population, sex, {IN_TIME.format("life_expectancy")} from life_expectancy
    where model in ('observed', 'lc') and basis = 'period' and age = """
ANNUITIES = f"annuity_factors where {MODEL} and {BASIS} and basis = 'cohort'"
EXPECTED = {
    "The run and the assumptions shown": """
        select run, published_at, 'lc', 'life_due', 'low', 'lighter' from runs
        order by run desc limit 1""",
    "Period life expectancy at 65": f"{EXPECTANCY} 65",
    "Period life expectancy at birth": f"{EXPECTANCY} 0",
    "Death rate at the chosen age": f"""
        select population, sex, age, {IN_TIME.format("death_rate")} from (
            from forecast_rates where {MODEL}
            union all by name select *, 'observed' as model from observed_rates)""",
    "Improvement at the chosen age": f"""
        select population, sex, age, make_date(year, 1, 1), improvement
        from improvement_rates where {MODEL}""",
    "Annuity factor by age": f"""
        select population, sex, age, annuity_factor, lower_80, upper_80 from {ANNUITIES}""",
    "Annuity factor and cohort life expectancy": f"""
        select population, sex, age, make_date(valuation_year, 1, 1), annuity_factor, lower_80,
            upper_80, life_expectancy
        from {ANNUITIES}""",
    "Liability": f"""
        select scheme, valuation_date, members, pensions, liability, lower_80, upper_80, duration
        from scheme_liabilities where {BASIS}""",
    "Payments to members and spouses": """
        select scheme, make_date(year, 1, 1), expected_payment, lower_80, upper_80
        from scheme_cash_flows where scenario = 'lighter'""",
    "How the liability moved": f"""
        select scheme, step_order, replace(step, '_', ' '), amount
        from liability_movements where {BASIS}""",
    "Backtests: every model, best first": """
        select population, sex, rank, model, log_mae, life_expectancy_65_mae, coverage_80
        from model_leaderboard""",
    "Findings, warnings first": """
        select if(severity = 'warning', 'Look at this', 'Note'),
            if(is_private, null, concat_ws(', ', file, population, sex)),
            if(is_private, 'About members: ' || replace(code, '_', ' '), message)
        from (
            select *, coalesce(file like 'members/%', false)
                or code in ('scheme_misfit', 'outside_reference') as is_private
            from input_issues)""",
}
MOVED = """
    insert into liability_movements by name
    select scheme, curve, scenario, step, step_order, share * liability as amount, 1 as opening_run
    from scheme_liabilities, (
        values ('opening', 1, 1.25), ('benefits_paid', 2, -0.25), ('closing', 3, 1)
    ) as steps (step, step_order, share)
"""
NORTH, SOUTH = "North <b>O'Hara</b>", "South"
MEMBERS = f"""scheme,member,sex,birth_date,entry_date,status,pension
{NORTH},A,female,1940-04-12,2005-01-01,alive,12000
{NORTH},A,female,1940-04-12,2005-01-01,alive,12000
{NORTH},B,male,1938-11-03,2005-01-01,alive,9000
{SOUTH},C,male,1935-06-30,2005-01-01,alive,7000
"""


@pytest.fixture(scope="module")
def project(built_once, tmp_path_factory):
    """Two runs, with two models, curves, scenarios and schemes. The headline is the last of each."""

    def prepare(folder):
        create(
            folder,
            denmark_rows().filter(denmark_rows()["year"] >= 1985),
            models={"walk": {"method": "random_walk"}, "lc": {"method": "lee_carter"}},
            headline={"model": "lc", "curve": "low", "scenario": "lighter"},
            backtest={"origins": [2007]},
            paths=100,
            horizon=10,
            workers=1,
        )
        files = {
            "assumptions/yield_curves.csv": "curve,term,rate\nflat_3,1,0.03\nlow,1,0.01\n",
            "assumptions/scenarios.csv": "scenario,mortality_multiplier\nbase,1\nlighter,0.8\n",
            "members/staff.csv": MEMBERS,
        }
        for name, text in files.items():
            (folder / name).write_text(text)

    built, project = built_once("superset", prepare), tmp_path_factory.mktemp("my pensions")
    shutil.copy(built / "dbt_project.yml", project)
    (project / "staff.csv").write_text(MEMBERS)
    rerun(built, project)
    rerun(built, project, MOVED)
    return project


@pytest.fixture(scope="module")
@slow
def superset(tmp_path_factory):
    venv, folder = Path(os.environ["MORTALITY_SUPERSET_VENV"]), tmp_path_factory.mktemp("superset")
    with (
        pytest.MonkeyPatch.context() as patch,
        headless_browser() as browser,
    ):
        patch.delenv("PGPASSWORD", raising=False)  # It must use the one given at the import.
        with running_superset(venv, browser, folder) as server:
            patch.undo()
            yield server


@pytest.fixture(scope="module", params=["DuckDB", "PostgreSQL"])
def dashboard(request, superset, project):
    file, title, flags, fields = project / "dashboard.zip", request.param, [], {}
    if title == "PostgreSQL":
        password = request.getfixturevalue("postgres").password
        url = request.getfixturevalue("new_database")().url
        sync(project, url, "My pensions")
        flags = ["--uri", url.replace("@", ":XXXXXXXXXX@"), "--schema", "My pensions"]
        fields = {"passwords": f'{{"databases/mortality.yaml": "{password}"}}'}
    run("mortality", "superset", file, "--project-dir", project, "--title", title, *flags)
    for _ in range(2):  # A second import must not double anything.
        superset.load(file, **fields)
    return superset.dashboard(title)


def as_sent(value):
    """Superset sends a date as milliseconds, and may send a whole number as a float."""
    if isinstance(value, date):
        value = datetime(*value.timetuple()[:6], tzinfo=UTC).timestamp() * 1000
    return float(value) if isinstance(value, int) else value


def in_order(rows):
    return sorted((tuple(map(as_sent, row)) for row in rows), key=str)


def received(answer, columns=None):
    [result] = answer["result"]
    return in_order([row[name] for name in columns or result["colnames"]] for row in result["data"])


def assert_same(found, expected, title):
    assert len(found) == len(expected) > 0, title
    for row, wanted in zip(found, expected, strict=True):
        assert row == wanted or row == pytest.approx(wanted, rel=1e-12, abs=1e-10), title


def test_every_charts_data_equal_sql(superset, dashboard, project):
    charts = superset.get(f"dashboard/{dashboard}/charts")["result"]
    assert sorted(chart["slice_name"] for chart in charts) == sorted(EXPECTED)
    for chart in charts:
        title = chart["slice_name"]
        found = received(superset.get(f"chart/{chart['id']}/data/"))
        assert_same(found, in_order(query(project, EXPECTED[title]).rows()), title)


def test_the_page_draws_one_series_and_follows_a_filter(superset, dashboard, project):
    page, answers = superset.browser.new_page(), []
    page.on("response", lambda found: "/chart/data" in found.url and answers.append(found))
    show(page, dashboard, len(EXPECTED))

    titles = {
        chart["id"]: chart["slice_name"]
        for chart in superset.get(f"dashboard/{dashboard}/charts")["result"]
    }
    drawn = {
        titles.get(answer.request.post_data_json["form_data"].get("slice_id")): answer
        for answer in answers
    }
    for title, chosen in {
        "Period life expectancy at 65": ("Denmark", "female"),
        "Period life expectancy at birth": ("Denmark", "female"),
        "Death rate at the chosen age": ("Denmark", "female", 65),
        "Improvement at the chosen age": ("Denmark", "female", 65),
        "Annuity factor by age": ("Denmark", "female"),
        "Payments to members and spouses": (NORTH,),
    }.items():
        rows, size = query(project, EXPECTED[title]).rows(), len(chosen)
        expected = in_order(row[size:] for row in rows if row[:size] == chosen)
        form = drawn[title].request.post_data_json["form_data"]
        found = received(drawn[title].json(), [form["x_axis"], *form["metrics"]])
        assert_same(found, expected, title)

    sql = f"select scheme, format('{{:,.0f}}', liability) from scheme_liabilities where {BASIS}"
    liabilities = dict(query(project, sql).rows())
    expect(page.locator("tr", has_text=liabilities[NORTH]).first).to_contain_text(NORTH)
    page.get_by_role("combobox", name="Scheme").click(force=True)
    page.locator(".ant-select-item-option", has_text=SOUTH).click()
    page.get_by_role("button", name="Apply filters").click()
    expect(page.locator("tr", has_text=liabilities[SOUTH]).first).to_contain_text(SOUTH)
    expect(page.locator("tr", has_text=liabilities[NORTH])).to_have_count(0)
    page.close()


def test_sql_lab_reads_a_new_run_and_no_other_file(superset, project, tmp_path):
    copy = shutil.copytree(project, tmp_path / "copy")
    known = {each["id"] for each in superset.get("database/")["result"]}
    write_superset(copy, copy / "dashboard.zip", title="SQL Lab")
    superset.load(copy / "dashboard.zip")
    [database] = {each["id"] for each in superset.get("database/")["result"]} - known

    def ask(sql):
        return superset.post("sqllab/execute/", data={"database_id": database, "sql": sql})[1]

    assert ask("select max(run) as run from runs")["data"] == [{"run": 2}]
    rerun(project, copy)
    assert ask("select max(run) as run from runs")["data"] == [{"run": 3}]
    refusal = ask(f"select * from read_csv('{copy / 'staff.csv'}')")
    assert "disabled by configuration" in refusal["errors"][0]["message"]
