"""Schemes in real builds: what is published, and what never is. See also docs/test_year_end.py."""

import polars as pl
import pytest

from mortality_udfs.warehouse.runtime.in_memory import InMemoryProject
from tests.dashboard import support as dashboard
from tests.projects import build, create, denmark_rows, query

QUICK = {"models": {"lc": {"method": "lee_carter"}}, "paths": 100, "backtest": False, "horizon": 5}


def test_members_that_are_published_on_request_stay_out_of_the_history(built_once):
    folder = built_once("dashboard", dashboard.prepare)
    totals = "select curve, scenario, sum(liability) from {} group by all order by all"
    of_members, of_scheme = (
        query(folder, totals.format(table))[:, 2].to_list()
        for table in ("member_values", "scheme_liabilities")
    )
    assert of_scheme and of_members == pytest.approx(of_scheme)
    members = query(folder, "select distinct member from member_values")["member"]
    history = [pl.read_parquet(f).write_json() for f in (folder / "history").rglob("*.parquet")]
    assert history and not pl.Series(history).str.contains_any(members.to_list()).any()


def test_a_build_that_refuses_a_member_file_quotes_none_of_it(denmark, tmp_path):
    members = denmark.members(300).with_columns(
        member=pl.format("SECRET{}", "member"), entry_date=pl.col("birth_date").dt.offset_by("-1d")
    )
    create(tmp_path, denmark_rows(), **QUICK)
    members.write_csv(tmp_path / "members" / "staff.csv")
    failure = build(tmp_path, "--select", "+member_exposures", check=False)
    assert failure.returncode == 1 and "staff.csv, line 2: entry_date is before" in failure.stdout
    assert "Traceback" not in failure.stdout
    text = failure.stdout + "".join(file.read_text() for file in tmp_path.rglob("*.log"))
    dates = {*members["birth_date"], *members.filter(status="dead")["exit_date"]}
    assert [secret for secret in ("SECRET", *map(str, dates)) if secret in text] == []


def test_a_repeated_member_is_reported_by_line(denmark, tmp_path):
    members = denmark.members(300)
    create(tmp_path, denmark_rows())
    pl.concat([members, members.head(1)]).write_csv(tmp_path / "members" / "staff.csv")
    variables = {f"mortality_{name}": value for name, value in QUICK.items()}
    issues = InMemoryProject(tmp_path, variables | {"mortality_workers": 1}).table("input_issues")
    assert issues.filter(code="repeated_member")["line"].item() == 302


def test_the_demo_has_two_simulated_schemes(demo):
    inside = "select scheme from scheme_liabilities where liability between lower_80 and upper_80"
    assert sorted(query(demo, inside)["scheme"]) == ["simulated_demo", "simulated_tranches"]
    parts = query(demo, "from scheme_liability_parts where scheme = 'simulated_tranches'")
    assert set(parts["status"]) == {"pensioner", "dependant", "deferred"}
    assert parts["product"].n_unique() == 3
    ratio = "select ratio from scheme_experience where weight = 'lives' and level = ?"
    assert query(demo, ratio, "high").item() < query(demo, ratio, "low").item()


def test_a_project_without_members_has_empty_tables(every_method):
    assert query(every_method, "from scheme_liabilities").is_empty()


def test_the_demos_scheme_suits_other_settings_and_yields_to_real_members(tmp_path, denmark):
    (tmp_path / "assumptions").mkdir()
    (tmp_path / "assumptions" / "annuity_products.csv").write_text(
        "product,timing\na,due\nb,immediate\n"
    )
    variables = {f"mortality_{name}": value for name, value in QUICK.items()}
    variables |= {"mortality_input": "demo", "mortality_workers": 1}
    variables["mortality_models"] = {"lc": {"method": "lee_carter", "min_age": 70}}
    project = InMemoryProject(tmp_path, variables, {"staff": denmark.members(50).to_arrow()})
    assert project.table("scheme_findings").select("severity", "code").rows() == 2 * [
        ("info", "scheme_not_valued")
    ]
    own = {
        "mortality_members": "staff",
        "mortality_schemes": {"staff": {"reference": "Denmark", "product": "a"}},
    }
    hosted = project.variant(
        tmp_path, own, lambda file: file.stem.startswith(("fit", "input_rates"))
    )
    assert set(hosted.table("scheme_exposures")["scheme"]) == {"staff"}
