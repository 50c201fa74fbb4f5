"""`annuity_risk` and `scheme_risk` through the package's own models, against one another and sums."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest

from mortality_udfs.risk import own_deaths
from mortality_udfs.risk.next_year import next_year_streams
from mortality_udfs.risk.schemes import liability_changes
from mortality_udfs.scheme.basis import Experience, fit_basis
from mortality_udfs.scheme.credibility import credibility_basis
from mortality_udfs.warehouse.nodes import refits, scheme_tasks
from mortality_udfs.warehouse.runtime import tables
from mortality_udfs.warehouse.runtime.in_memory import InMemoryProject
from tests.projects import denmark_rows
from tests.scheme.helpers import living
from tests.scheme.random_books import table_q

FILES = {
    "base_tables": "base_table,base_year,age,death_probability\n"
    + "".join(f"plan,2008,{age},{table_q(2.0, age)}\n" for age in range(50, 121)),
    "improvement_scales": "scale,age,improvement\n" + "".join(f"mp,{x},0.01\n" for x in range(121)),
    "scenarios": "scenario,base_table,improvement_scale,mortality_multiplier\n"
    "base,,,1\nlighter,,,0.8\ntable,plan,,1\nscale,plan,mp,1\n",
}
KEPT = ("stg_input", "screen", "input_rates", "observe_life_tables", "fit", "refit")


def nation(folder, rows, **variables):
    given = {"input": "nation", "models": {"lc": {"method": "poisson_lee_carter", "min_age": 50}}}
    given |= {"paths": 200, "workers": 1, "annuity_ages": [70], "one_year_var": True, **variables}
    variables = {f"mortality_{name}": value for name, value in given.items()}
    return InMemoryProject(folder, variables, {"nation": rows.to_arrow()})


def men():
    return denmark_rows().filter(pl.col("sex") == "male", pl.col("year") > 1990)


@pytest.fixture(scope="module")
def danes(tmp_path_factory):
    project = nation(tmp_path_factory.mktemp("danes"), men())
    for name in ("refit_next_year", "observe_life_tables"):
        project.relation(name)
    return project


def with_scheme(danes, folder, members, files=None, **options):
    texts = {f"assumptions/{name}.csv": text for name, text in (files or {}).items()}
    for name, text in (texts | {"members/staff.csv": members.write_csv()}).items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    given = {"mortality_schemes": {"staff": options}}
    return danes.variant(folder, given, lambda file: file.stem.startswith(KEPT))


def valued(project):
    """The scheme's first scenario, its discount factors and the men's next year."""
    session = project.connection
    node = tables.node(type("dbt", (), {"this": None}), session, project.relation("stg_settings"))
    inputs = scheme_tasks.Inputs(*map(project.relation, scheme_tasks.INPUTS))
    [(_, task)] = scheme_tasks.tasks(node, inputs)
    [stored] = refits.read_refits(node, project.relation("refit_next_year"), inputs.fits, "true")
    scenario = task.study.assumptions.scenarios[0]
    discount = task.study.assumptions.discount_factors(scenario)
    return task.scheme(), scenario, discount, stored.load(node.settings.seed)


def crowd(count=600, study_end=date(2012, 12, 31)):
    """Men of 65 to 84, of whom one in five died in a study of five years."""
    dead = pl.col("member") % 5 == 0
    return living([65 + n % 19 for n in range(count)], entry_date=date(2008, 1, 1)).with_columns(
        status=pl.when(dead).then(pl.lit("dead")).otherwise("status"),
        exit_date=pl.when(dead).then(date(2010, 7, 1)).otherwise(study_end),
    )


def test_annuities_and_a_book_of_one_age_agree_in_every_scenario(danes, tmp_path):
    project = with_scheme(danes, tmp_path, living([70] * 3000), FILES, mortality="reference")
    annuities, book = (
        {row["scenario"]: row for row in project.table(name).to_dicts()}
        for name in ("annuity_risk", "scheme_risk")
    )
    assert set(annuities) == set(book) == {"base", "lighter", "table", "scale"}
    for name, annuity in annuities.items():
        assert annuity["one_year_lower_95"] < annuity["annuity_factor"]
        assert 0.005 < annuity["one_year_var"] < annuity["run_off_var"]
        liability = book[name]["liability"]
        assert book[name]["var_trend"] / liability == pytest.approx(annuity["one_year_var"], 1e-3)
        assert book[name]["stress_20"] / liability == pytest.approx(annuity["stress_20"])
        assert book[name]["var_level"] == 0
        parts = book[name]["var_trend"], book[name]["var_chance"]
        assert book[name]["one_year_var"] == pytest.approx(np.hypot(*parts), rel=0.06)
    lighter = annuities["lighter"]["annuity_factor"] / annuities["base"]["annuity_factor"]
    assert annuities["base"]["stress_20"] == pytest.approx(lighter - 1)
    assert project.table("risk_findings").is_empty()


def test_one_mans_chance_is_what_it_costs_if_he_survives(danes, tmp_path):
    project = with_scheme(danes, tmp_path, living([70]), mortality="reference")
    risk = project.table("scheme_risk").row(0, named=True)
    q = project.table("life_tables").filter(model="lc", year=2013, age=70)["death_probability"][0]
    if_alive = 1000 + (risk["liability"] - 1000) / (1 - q)
    assert risk["var_chance"] == pytest.approx(if_alive - risk["liability"], rel=1e-6)


@pytest.mark.parametrize("scenarios", ["base,,", "table,plan,"])
def test_a_schemes_trend_is_its_value_on_each_refit(danes, tmp_path, scenarios):
    """Its study runs two years past the nation's data, so a refit also moves its fitted level."""
    files = FILES | {"scenarios": f"scenario,base_table,improvement_scale\n{scenarios}\n"}
    options = {"expected": "table"} if "plan" in scenarios else {}
    members = crowd(study_end=date(2014, 12, 31))
    project = with_scheme(danes, tmp_path, members, files, study_end="2014-12-31", **options)
    scheme, scenario, discount, one_year = valued(project)
    today = scheme.value(scenario)
    streams = one_year.year.streams
    stated = liability_changes(today, discount, {"male": one_year}, streams).trend[0]
    exact = [
        replace(scheme, forecasters={"lc": {"male": refit}}, _studies={})
        .value(scenario)
        .valuation.liability(discount)[0]
        - today.valuation.liability(discount)[0]
        for refit in one_year.response.refits[:6]
    ]
    # The refit's rates for the drawn year stand in for the drawn ones, and are close to them.
    assert stated[one_year.response.draws[:6]] == pytest.approx(exact, abs=0.15 * stated.std())


@pytest.mark.parametrize("how", ["fitted", "credibility"])
def test_own_deaths_move_the_level_as_a_refit_of_the_basis_does(danes, tmp_path, how, monkeypatch):
    files = FILES | {"scenarios": "scenario,base_table,improvement_scale\nscale,plan,mp\n"}
    project = with_scheme(danes, tmp_path, crowd(), files, expected="scale", mortality=how)
    scheme, scenario, discount, one_year = valued(project)
    today = scheme.value(scenario)
    valuation, study, basis = today.valuation, today.study, today.valuation.mortality.basis
    ages = valuation.book.members.age.astype(int)
    q = 1 - valuation.survival[np.searchsorted(valuation.points.age, ages), 1]
    rates = -np.log1p(-q) / np.exp(basis.shape(ages) * basis.log_ratios[0])
    past, random = study.experience(study.cell_rates()), np.random.default_rng(0)

    def level_change(dies):
        expected = rates * (1 - dies / 2)
        year = (np.zeros_like(ages), np.full(len(ages), 2013), ages, dies, expected, expected)
        scale = (1, 1, 1, 1000, 1000, 1000**2) if study.options.weight == "amounts" else [1] * 6
        cells = Experience(
            *(np.append(a, k * b) for a, b, k in zip(vars(past).values(), year, scale, strict=True))
        )
        if how == "fitted":
            refitted = fit_basis(study.groups, cells)
        else:
            refitted = credibility_basis(study.groups, cells, np.append(study.cell_rates(), rates))
        mortality = replace(valuation.mortality, basis=refitted)
        return (
            valuation.with_rates(mortality).liability(discount) - valuation.liability(discount)
        )[0]

    deaths = random.random((40, len(q))) < q
    exact = np.array([level_change(each.astype(float)) for each in deaths])
    slope = np.polyfit(deaths.sum(axis=1), exact, 1)[0]
    streams = next_year_streams(1992, "lc")
    stated = liability_changes(today, discount, {"male": one_year}, streams)
    assert stated.level.std() == pytest.approx(-slope * np.sqrt(q @ (1 - q)), rel=0.1)
    assert np.corrcoef(stated.level[0], stated.chance[0])[0, 1] > 0.9

    monkeypatch.setattr(own_deaths, "DRAWN_MEMBERS", 10)
    normal = liability_changes(today, discount, {"male": one_year}, streams)
    assert normal.level.std() == pytest.approx(stated.level.std(), rel=0.03)
    assert normal.chance.std() == pytest.approx(stated.chance.std(), rel=0.03)


def test_rates_alone_give_findings_and_no_figures(tmp_path):
    rows = men().with_columns(death_rate=pl.col("deaths") / pl.col("exposure"))
    lee_carter = {"lc": {"method": "lee_carter", "min_age": 50}}
    bare = nation(tmp_path, rows.drop("deaths", "exposure"), models=lee_carter)
    project = with_scheme(bare, tmp_path, living([70]), mortality="reference")
    assert project.table("annuity_risk").is_empty() and project.table("scheme_risk").is_empty()
    found = project.table("risk_findings").filter(code="no_one_year_risk", severity="warning")
    of_series, of_scheme = found["message"].sort()
    assert "Give deaths and exposures" in of_series and of_scheme.startswith("staff")


def test_both_tables_are_empty_unless_asked_for(danes, tmp_path):
    unasked = danes.variant(
        tmp_path, {"mortality_one_year_var": False}, lambda file: file.stem.startswith(KEPT[:-1])
    )
    assert [unasked.table(name).height for name in ("annuity_risk", "scheme_risk")] == [0, 0]
