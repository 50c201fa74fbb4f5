"""Schemes in real builds: what is published, and what never is."""

import duckdb
import polars as pl
import pytest

from mortality_udfs.warehouse.runtime.in_memory import InMemoryProject
from tests.projects import build, configure, create, denmark_rows, query

QUICK = {"models": {"lc": {"method": "lee_carter"}}, "paths": 100, "backtest": False, "horizon": 5}


def published_text(folder):
    """Every cell of output/ and history/, and every log."""
    texts = [file.read_text() for file in folder.rglob("*.log")]
    for file in [*(folder / "output").rglob("*.parquet"), *(folder / "history").rglob("*.parquet")]:
        texts.append(pl.read_parquet(file).write_json())
    with duckdb.connect(folder / "output" / "mortality.duckdb", read_only=True) as database:
        for (table,) in database.sql("show tables").fetchall():
            texts.append(database.table(table).pl().write_json())
    return "\n".join(texts)


def test_members_are_published_only_on_request(denmark, tmp_path):
    members = denmark.members(300).with_columns(member=pl.format("SECRET{}", "member"))
    members = pl.concat([members, members.head(1)])
    folder = create(tmp_path / "fund", denmark_rows(), **QUICK)
    (folder / "members").mkdir(exist_ok=True)
    members.write_csv(folder / "members" / "staff.csv")
    output = build(folder).stdout
    liability = query(folder, "select liability from scheme_liabilities").item()
    assert query(folder, "select liability from liability_history").item() == liability
    assert (
        query(folder, "select line from input_issues where code = 'repeated_member'").item() == 302
    )
    assert (
        query(folder, "select kind from input_files where file = 'members/staff.csv'").item()
        == "members"
    )

    members.with_columns(entry_date=pl.col("birth_date").dt.offset_by("-1d")).write_csv(
        folder / "members" / "staff.csv"
    )
    failure = build(folder, check=False)
    assert failure.returncode and "staff.csv, line 2: entry_date is before" in failure.stdout
    assert "Traceback" not in failure.stdout
    text = published_text(folder) + output + failure.stdout
    dates = {*members["birth_date"], *members.filter(status="dead")["exit_date"]}
    assert [secret for secret in ("SECRET", *map(str, dates)) if secret in text] == []
    assert "member_values" not in query(folder, "show tables")["name"]

    members.write_csv(folder / "members" / "staff.csv")
    configure(folder, schemes={"staff": {"publish_members": True}})
    build(folder)
    assert query(folder, "select sum(liability) from member_values").item() == pytest.approx(
        liability
    )
    assert not any(
        "SECRET" in pl.read_parquet(f).write_json() for f in (folder / "history").rglob("*.parquet")
    )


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
