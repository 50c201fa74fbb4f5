"""A what-if gives what a whole valuation on those assumptions gives."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from mortality_udfs import MortalityWarning, SchemeResult
from mortality_udfs.api.folders import ScratchProject
from mortality_udfs.dashboard.queries import fill
from mortality_udfs.errors import InputError, SettingsError
from tests.scheme import random_books
from tests.scheme.helpers import living
from tests.scheme.random_books import SPOUSES, csv, table_q

OPTIONS = {"valuation_date": date(2013, 4, 5), "spouses": SPOUSES}
RANDOM = np.random.default_rng(3)
PRODUCTS = random_books.products(RANDOM, 6)
MEMBERS = csv(
    row
    for member in random_books.members(RANDOM, 12, list(PRODUCTS), OPTIONS["valuation_date"])
    for row in member
)
FILES = {
    "annuity_products": csv(PRODUCTS.values()),
    "inflation_curves": random_books.INFLATION,
    "yield_curves": random_books.CURVE,
}


def table(multiple):
    rows = (f"own,2010,{age},{table_q(multiple, age)}\n" for age in range(121))
    return "base_table,base_year,age,death_probability\n" + "".join(rows)


def result(project):
    return SchemeResult(project, ScratchProject(project.folder))


def by_case(rows):
    return {row[:2]: row[2] for row in rows.select("curve", "scenario", "liability").rows()}


@pytest.fixture(scope="module")
def project(denmark):
    return denmark.scheme(MEMBERS, FILES, mortality="reference", **OPTIONS)


@pytest.fixture(scope="module")
def valued(project):
    return result(project)


@pytest.mark.filterwarnings("ignore::mortality_udfs.MortalityWarning")
def test_each_change_in_turn_equals_a_whole_valuation(denmark, valued):
    rising = [each | {"guarantee": None} for each in reversed(PRODUCTS.values())]
    scenarios = "scenario,mortality_multiplier,age_rating,base_table\nbase,0.9,0,\nold,1,2,own\n"
    files, before = dict(FILES), by_case(valued.what_if())
    assert before == pytest.approx(by_case(valued.scheme_liabilities()), rel=1e-9)
    for change in (
        {"yield_curves": "curve,term,rate,rate_type\nlow,1,0.01,spot\nlow,30,0.02,spot\n"},
        {"inflation_curves": random_books.INFLATION.replace("0.0", "0.01")},
        {"annuity_products": csv(rising)},
        {"scenarios": scenarios, "base_tables": table(1)},
    ):
        files |= change
        whole = denmark.scheme(MEMBERS, files, mortality="reference", **OPTIONS)
        found = by_case(valued.what_if(whole.folder / "assumptions"))
        assert found == pytest.approx(by_case(whole.table("scheme_liabilities")), rel=1e-9)
        assert found != pytest.approx(before, rel=1e-5)
        before = found
    assert by_case(valued.what_if()) == pytest.approx(by_case(valued.scheme_liabilities()), 1e-9)


def test_what_the_folder_lacks_stays_and_a_study_that_would_move_is_a_warning(denmark, tmp_path):
    files = {"annuity_products": "product,timing,escalation\nlife_due,due,0.02\n"}
    files["scenarios"] = "scenario,mortality_multiplier\nbase,0.8\n"
    scheme = result(denmark.scheme(denmark.members(200), files))
    (tmp_path / "yield_curves.csv").write_text("curve,term,rate,rate_type\nnew,1,0.03,spot\n")
    today = scheme.what_if()["liability"].item()
    assert by_case(scheme.what_if(tmp_path)) == pytest.approx({("new", "base"): today}, rel=1e-12)
    (tmp_path / "annuity_products.csv").write_text("product,timing\nlife_due,due\n")
    with pytest.warns(MortalityWarning, match="mortality stays as it was fitted"):
        assert scheme.what_if(tmp_path)["liability"].item() < 0.9 * today


def test_a_basis_that_rests_on_a_table_is_fitted_again_when_the_table_changes(denmark):
    members, files = denmark.members(400), {"scenarios": "scenario,base_table\nbase,own\n"}
    first, second = (
        denmark.scheme(members, files | {"base_tables": table(n)}, expected="base") for n in (1, 2)
    )
    scheme = result(first)
    assert by_case(scheme.what_if()) == pytest.approx(by_case(scheme.scheme_liabilities()), 1e-9)
    found = by_case(scheme.what_if(second.folder / "assumptions"))
    assert found == pytest.approx(by_case(second.table("scheme_liabilities")), rel=1e-9)


def test_shifts_add_to_the_scenarios_own(denmark, valued):
    scenarios = "scenario,rate_shift,inflation_shift,mortality_multiplier\nbase,0.01,-0.004,0.85\n"
    whole = denmark.scheme(
        MEMBERS, FILES | {"scenarios": scenarios}, mortality="reference", **OPTIONS
    )
    changes = {"rate_shift": 0.01, "inflation_shift": -0.004, "mortality_multiplier": 0.85}
    expected = by_case(whole.table("scheme_liabilities"))
    assert by_case(valued.what_if(**changes)) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("flat_rate", "shift", "inflation", "multiplier"),
    [(None, 0, 0, 1), (None, -0.02, 0.01, 0.8), (None, 0.03, -0.005, 1.2), (0.06, 0, 0.005, 1.1)],
)
def test_the_dashboard_finds_the_same_from_published_totals(
    project, valued, flat_rate, shift, inflation, multiplier
):
    changes = {"rate_shift": shift, "inflation_shift": inflation}
    changes["mortality_multiplier"] = multiplier
    [(scheme, curve, scenario)] = valued.what_if().select(pl.exclude("liability")).rows()
    chosen = {"scheme": scheme, "curve": curve, "scenario": scenario, "discount_rate": flat_rate}
    with project.connection.cursor() as published:
        for name in (
            "scheme_what_if",
            "scheme_liabilities",
            "annuity_scenarios",
            "discount_factors",
        ):
            published.register(name, project.table(name))
        found = published.sql(fill("what_if", chosen | changes)).pl()["liability"].item()
    exact = valued.what_if(interest=flat_rate, **changes)["liability"].item()
    assert found == pytest.approx(exact, rel=1e-4)


def test_what_cannot_be_valued_is_refused_and_what_is_doubtful_is_a_warning(denmark, tmp_path):
    products = "product,timing,start_age\npension,due,65\n"
    members = living([45, 45], product="pension")
    given = {"annuity_products": products}
    waiting = result(denmark.scheme(members, given, mortality="reference"))
    deferred = members.with_columns(status=pl.lit("deferred"))
    deferred = result(denmark.scheme(deferred, given, mortality="reference"))

    (tmp_path / "annuity_products.csv").write_text("product,timing\npension,due\n")
    with pytest.warns(MortalityWarning, match="For 2 of its rows, a member under 50") as caught:
        waiting.what_if(tmp_path)
    assert caught[0].filename == __file__
    with pytest.raises(InputError, match=r"staff cannot be valued.*no age at which the pension"):
        deferred.what_if(tmp_path)
    (tmp_path / "annuity_products.csv").write_text(products.replace("pension", "other"))
    with pytest.raises(InputError, match="Members hold pension, which the assumptions lack"):
        deferred.what_if(tmp_path)
    with pytest.raises(SettingsError, match=r"rate_shift must be .* give 0\.005"):
        deferred.what_if(rate_shift=0.5)
    assert by_case(deferred.what_if()) == pytest.approx(by_case(deferred.scheme_liabilities()))
