"""The published macros, on the package's own marts, against the prices that NumPy gives."""

import duckdb
import numpy as np
import polars as pl
import pytest

from mortality_udfs.cli.scales import as_scale
from mortality_udfs.warehouse.functions.sql_macros import create_macros
from mortality_udfs.warehouse.runtime.in_memory import InMemoryProject
from tests.actuarial.helpers import CURVES, PRODUCTS, makeham, write_files
from tests.projects import denmark_rows

AGES = (55, 65, 99, 119, 120)
TABLES = (
    *("life_tables", "scenario_life_tables", "fit_summary", "run_settings", "discount_factors"),
    *("annuity_products", "annuity_schedules", "annuity_scenarios"),
    *("annuity_factors", "improvement_rates"),
)
FILES = {
    "annuity_products": PRODUCTS.strip()
    + """,start_age,fractional
life_due,due,1,,,,,,
pension,immediate,12,,,10,0.02,,
bridge,due,4,2.5,10,,,,
from_66,immediate,12,1,,5,0.02,66.5,
woolhouse,due,12,,,5,,62,woolhouse
""",
    "yield_curves": CURVES + "flat,1,0.03,spot\nsloped,1,-0.005,spot\nsloped,20,0.02,spot\n",
    "scenarios": """\
scenario,mortality_multiplier,rate_shift,base_table,improvement_scale,deferred_base_table,age_rating
base,,,,,,
rates_down,,-0.01,,,,
longevity,0.8,,,,,
older,,,,,,3
younger,1.5,,,,,-3
own,,,own,,,
scaled,,,own,flat,,
scale_alone,,,,flat,,
by_year,,,by_year,,,
select,,,select,,,
deferred,,,,,work,
everything,0.9,0.005,select,flat,work,-2
""",
    "scales": "scale,age,improvement\nflat,60,0.02\nflat,61,0.01\n",
    "base_tables": "base_table,base_year,duration,age,qx\n"
    + "".join(
        f"{name},{year},{duration},{age},{share * makeham(age)}\n"
        for name, year, duration, share, ages in [
            ("own", 1995, "", 1, range(50, 121)),
            ("work", 2000, "", 0.5, range(40, 70)),
            ("select", 2000, "", 1, range(50, 121)),
            ("select", 2000, 1, 0.6, range(50, 80)),
            *(("by_year", 2000 + k, "", 0.99**k, range(50, 121)) for k in range(10)),
        ]
        for age in ages
    ),
}
SCENARIOS = [line.partition(",")[0] for line in FILES["scenarios"].splitlines()[1:]]
MODELS = {
    "lc": {"method": "lee_carter", "jump_off": "observed"},
    "acf": {"method": "common_factor"},
}


def project_with(folder, models=tuple(MODELS), **files):
    write_files(folder / "assumptions", **files)
    (folder / "data").mkdir()
    denmark_rows().filter(pl.col("year") <= 2002).write_csv(folder / "data" / "rows.csv")
    settings = {
        "input": "files",
        "models": {name: MODELS[name] | {"min_age": 20} for name in models},
        "annuity_ages": list(AGES),
        "year_weights": {1995: 0},
        "paths": 100,
        "workers": 1,
        "backtest": False,
    }
    return InMemoryProject(folder, {f"mortality_{name}": value for name, value in settings.items()})


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return project_with(tmp_path_factory.mktemp("macros"), **FILES)


@pytest.fixture(scope="module")
def published(project):
    with duckdb.connect(config={"threads": 1}) as connection:
        for name in TABLES:
            connection.from_arrow(project.table(name).to_arrow()).create(name)
        create_macros(connection)
        yield connection


@pytest.fixture
def sql(published):
    return lambda query: published.execute(query).fetchall()


@pytest.fixture(scope="module")
def expected(project):
    prices = project.table("annuity_factors").filter(basis="cohort").sort("age")
    usual = {
        "model": "lc",
        "sex": "female",
        "product": "life_due",
        "curve": "flat",
        "scenario": "base",
    }
    return lambda **where: prices.filter(**(usual | where))


MEMBERS = f"""(
    select 'Denmark' as population, sex, age, model, 0.03 as interest, 1 as years,
        2003 - age as birth_year, 'life_due' as product, 'flat' as curve
    from (select unnest({list(AGES)}) as age),
        (select unnest(['female', 'male']) as sex),
        (select unnest(['acf', 'lc']) as model)
)"""
PER_ROW = [
    f"""select annuity_factor(population, sex, age, interest, model := model)
    from {MEMBERS} order by model, sex, age""",
    f"""select annuity_factor(life_tables.population, life_tables.sex, life_tables.age, 0.03,
        model := life_tables.model)
    from {MEMBERS} as life_tables order by model, sex, age""",
    f"""select sum(survival_probability(population, sex, age, k, model := model) / 1.03 ** k)
    from {MEMBERS}, range(80) as terms (k) group by model, sex, age order by model, sex, age""",
    f"""select sum(present_value)
    from {MEMBERS}, annuity_cash_flows(population, sex, age, product, curve, model := model)
    group by model, sex, age order by model, sex, age""",
    f"""select sum(survivors / 100000 / 1.03 ** (year - 2003))
    from {MEMBERS}, cohort_life_table(population, sex, birth_year, model := model)
    group by model, sex, birth_year order by model, sex, birth_year desc""",
]


@pytest.mark.parametrize("query", PER_ROW, ids=["factor", "alias", "survival", "flows", "table"])
def test_sql_equals_numpy_when_the_callers_columns_share_the_macros_names(sql, expected, query):
    prices = [
        expected(model=m, sex=s)["annuity_factor"]
        for m in ("acf", "lc")
        for s in ("female", "male")
    ]
    assert np.ravel(sql(query)) == pytest.approx(np.concatenate(prices), rel=1e-12)


def test_the_headline_model_is_the_default(sql, expected):
    ((value,),) = sql("select annuity_factor('Denmark', 'female', 55, 0.03)")
    assert value == pytest.approx(expected()["annuity_factor"][0], rel=1e-12)


@pytest.mark.parametrize("product", ["pension", "bridge"])
def test_cash_flows_sum_to_the_factor(sql, expected, product):
    query = "select coalesce(sum(present_value), 0) from annuity_cash_flows('Denmark', 'female', "
    sums = [sql(f"{query}{age}, '{product}', 'sloped')")[0][0] for age in AGES]
    prices = expected(product=product, curve="sloped")
    assert sums == pytest.approx(prices["annuity_factor"].to_list(), rel=1e-12)


def test_a_cohort_table_gives_the_cohort_life_expectancy(sql, expected):
    rows = sql(
        "select year, age, life_expectancy from cohort_life_table('Denmark', 'female', 1948)"
    )
    assert rows[0] == pytest.approx((2003, 55, expected()["life_expectancy"][0]), rel=1e-12)
    assert rows[-1] == pytest.approx((2068, 120, 0.5))


def test_survival_is_linear_within_a_year_and_needs_only_the_years_asked_for(sql):
    calls = (f"survival_probability('Denmark', 'male', 30, {t})" for t in (0, 10, 10.25, 11, 66))
    ((now, ten, between, eleven, last),) = sql(f"select {', '.join(calls)}")
    assert now == 1 > ten > eleven > last > 0
    assert between == pytest.approx(0.75 * ten + 0.25 * eleven, rel=1e-12)


IN_SCENARIOS = {
    "factor": "annuity_factor(population, sex, age, 0.03, model := model, scenario := scenario)",
    "survival": """(
        select sum(
            survival_probability(population, sex, age, k, model := model, scenario := scenario)
            / (1.03 + rate_shift) ** k
        )
        from range(70) as terms (k)
    )""",
    "table": """(
        select sum(survivors / 100000 / (1.03 + rate_shift) ** (year - 2003))
        from cohort_life_table(population, sex, birth_year, model := model, scenario := scenario)
    )""",
}


@pytest.mark.parametrize("call", IN_SCENARIOS.values(), ids=IN_SCENARIOS)
def test_each_macro_equals_numpy_in_every_kind_of_scenario(sql, call):
    rows = sql(f"""
        select scenario, annuity_factor, {call}
        from (
            select *, 2003 - age as birth_year
            from annuity_factors inner join annuity_scenarios using (scenario)
            where basis = 'cohort' and product = 'life_due' and curve = 'flat' and sex = 'male'
        )
    """)
    scenarios, prices, values = zip(*rows, strict=True)
    assert set(scenarios) == set(SCENARIOS)
    assert values == pytest.approx(prices, rel=1e-11)


def test_cash_flows_equal_numpy_for_every_product_and_scenario(sql):
    rows = sql("""
        select product || scenario, annuity_factor, (
            select coalesce(sum(present_value), 0)
            from annuity_cash_flows(population, sex, age, product, curve, scenario := scenario)
        )
        from annuity_factors
        where basis = 'cohort' and curve = 'sloped' and sex = 'male' and model = 'lc'
    """)
    pairs, prices, values = zip(*rows, strict=True)
    assert len(set(pairs)) == 5 * len(SCENARIOS)
    assert values == pytest.approx(prices, rel=1e-11)


@pytest.mark.parametrize(
    "where",
    [
        "false",
        "product = 'from_66' and scenario = 'everything'",
        "product = 'woolhouse' and scenario = 'older'",
    ],
)
def test_the_dbt_test_reprices_the_new_options(project, published, where):
    table = project.relation("annuity_factors").sql_query().partition("from")[2]
    change = f"update {table} set annuity_factor = annuity_factor + ? where age = 55 and {where}"
    project.connection.execute(change, [1e-6])
    failed = project.failed_tests("annuity_factors")
    project.connection.execute(change, [-1e-6])
    assert failed == ([] if where == "false" else ["annuities_match_life_tables"])


def test_exported_improvements_read_back_to_the_same_prices(project, published, tmp_path):
    improvements = published.sql("from improvement_rates where model = 'lc'")
    in_q = as_scale(improvements, "improvement_rates", "death_probability").pl()
    again = project_with(
        tmp_path,
        models=["lc"],
        base_tables=FILES["base_tables"],
        yield_curves=FILES["yield_curves"],
        exported=as_scale(improvements, "improvement_rates").pl().write_csv(),
        in_q=in_q.with_columns(scale=pl.lit("in_q")).write_csv(),
        scenarios="scenario,base_table,improvement_scale\nown,own,lc\nin_q,own,in_q\n",
        deferred="scenario,deferred_base_table\ndeferred,work\n",
    )
    before, after = (
        each.table("annuity_factors")
        .filter(model="lc", scenario="own", product="life_due")
        .sort("sex", "basis", "curve", "age")
        .select("annuity_factor", "lower_95", "upper_99_5")
        .to_numpy()
        for each in (project, again)
    )
    assert after[:, 0] == pytest.approx(before[:, 0], rel=1e-12)
    assert after == pytest.approx(before, rel=1e-5)
    q = project.table("life_tables").filter(model="lc", sex="male", age=80).sort("year")
    falls = in_q.filter(pl.col("year") > 2003, sex="male", age=80)["improvement"]
    assert falls.to_numpy() == pytest.approx(-q["death_probability"].pct_change().to_numpy()[1:])


def test_a_table_dated_in_a_year_of_weight_0_is_reported(project):
    found = project.table("price_findings").filter(code="base_year_shock")
    assert sorted(found.select("sex", "year").rows()) == [("female", 1995), ("male", 1995)]
    assert found["message"].str.contains("acf, lc: The base table 'own'").all()


REFUSED = [
    ("annuity_factor('Denmark', 'male', 65, 0.03, scenario := 'bsae')", "scenario bsae"),
    ("annuity_factor('Denmark', 'male', 65, 0.03, scenario := '')", "and scenario"),
    ("annuity_factor('Denmark', 'male', 54, 0.03, scenario := 'own')", "age 54"),
    ("annuity_factor('Denmark', 'male', 119, 0.03, scenario := 'older')", "age 119"),
    ("survival_probability('Denmark', 'male', 65, 1, scenario := 'x')", "scenario x"),
    ("count(*) from cohort_life_table('Denmark', 'male', 1940, scenario := 'x')", "scenario x"),
    (
        "* from annuity_cash_flows('Denmark', 'male', 65, 'bridge', 'flat', scenario := 'x')",
        "scenario x",
    ),
    ("annuity_factor('Denmark', 'male', 54, 0.03)", "age 54"),
    ("annuity_factor('Danmark', 'male', 65, 0.03)", "population Danmark"),
    ("annuity_factor('Denmark', 'M', 65, 0.03)", "sex M"),
    ("annuity_factor('Denmark', 'male', 65, 0.03, model := 'fdm')", "model fdm"),
    ("annuity_factor('Denmark', 'male', 65.5, 0.03)", "whole age"),
    ("annuity_factor('Denmark', 'male', 121, 0.03)", "age 121"),
    ("annuity_factor('Denmark', 'male', null, 0.03)", "age NULL"),
    ("annuity_factor('Denmark', 'male', 65, 3)", "0.03 for 3%"),
    ("annuity_factor('Denmark', 'male', 65, null)", "got NULL"),
    ("sum(annuity_factor('Denmark', 'male', age, 0.03)) from range(54, 70) t(age)", "age 54"),
    ("survival_probability('Denmark', 'male', 30, 66.5)", "outlasts the projection"),
    ("survival_probability('Denmark', 'male', 10, 20)", "age 10"),
    ("survival_probability('Danmark', 'male', 65, 0)", "Danmark"),
    ("survival_probability('Denmark', 'male', 121, 1)", "age 121"),
    ("survival_probability('Denmark', 'male', 65, -1)", "0 or more"),
    ("count(*) from cohort_life_table('Denmark', 'male', 1949)", "birth year 1949"),
    ("count(*) from cohort_life_table('Danmark', 'male', 1940)", "Danmark"),
    ("count(*) from annuity_cash_flows('Denmark', 'male', 54, 'life_due', 'flat')", "age 54"),
    ("count(*) from annuity_cash_flows('Denmark', 'male', 65, 'life', 'flat')", "no product life"),
    ("count(*) from annuity_cash_flows('Denmark', 'male', 65, 'life_due', 'x')", "no curve x"),
    (
        "count(*) from annuity_cash_flows('Denmark', 'male', 65, 'life_due', 'flat', interest := 3)",
        "as a fraction",
    ),
]


@pytest.mark.parametrize(("call", "message"), REFUSED)
def test_what_is_unknown_or_past_the_projection_is_an_error(sql, call, message):
    with pytest.raises(duckdb.InvalidInputException, match=message):
        sql(f"select {call}")
