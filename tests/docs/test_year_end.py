"""docs/year-end.md, followed as a reader would: two builds of a scheme, a year apart."""

import duckdb
import polars as pl
import pytest

from tests.docs.pages import follow, warnings
from tests.once import made_once
from tests.projects import query
from tests.support import ROOT


@pytest.fixture(scope="module")
def fund(tmp_path_factory):
    """The project. `follow` has compared each table on the page with what its command printed."""

    def make(folder):
        (folder / "printed.log").write_text(follow("year-end.md", folder))

    return made_once(tmp_path_factory, "year_end", make) / "fund"


def test_the_example_is_clean_and_reaches_the_report(fund):
    assert warnings(fund).is_empty()
    assert "warning:" not in (fund.parent / "printed.log").read_text()
    assert "fund" in (fund / "valuation.html").read_text()
    extract = "select kind from input_files where file = 'members/fund.csv'"
    assert query(fund, extract).item() == "members"


def test_the_movements_run_from_one_published_liability_to_the_next(fund):
    first, second = query(fund, "select liability from liability_history order by run")["liability"]
    assert query(fund, "select liability from scheme_liabilities").item() == second
    steps = dict(query(fund, "select step, amount from liability_movements").rows())
    assert (steps["opening"], steps["closing"]) == pytest.approx((first, second), rel=1e-12)


def test_fewer_members_died_than_expected_as_the_page_says(fund):
    of_2012 = "select ratio from scheme_experience where dimension = 'year' and level = '2012'"
    assert (query(fund, of_2012)["ratio"] < 1).to_list() == [True, True]


def published_text(folder):
    """Every cell of output/ and history/, the report, and every log."""
    pages = [*folder.glob("*.log"), *folder.glob("fund/logs/*"), folder / "fund" / "valuation.html"]
    texts = [file.read_text() for file in pages]
    for file in [
        *folder.glob("fund/output/**/*.parquet"),
        *folder.glob("fund/history/**/*.parquet"),
    ]:
        texts.append(pl.read_parquet(file).write_json())
    with duckdb.connect(
        folder / "fund" / "output" / "mortality.duckdb", read_only=True
    ) as database:
        for (table,) in database.sql("show tables").fetchall():
            texts.append(database.table(table).pl().write_json())
    return pl.Series(texts)


def test_no_member_is_published(fund):
    members = pl.read_csv(ROOT / "examples" / "year_end" / "members_2012.csv")
    dates = pl.concat([members["birth_date"], members["exit_date"].drop_nulls()])
    # The tables date their years on 1 January.
    secrets = [*members["member"], *dates.filter(~dates.str.ends_with("-01-01"))]
    found = published_text(fund.parent).str.extract_many(secrets).explode().drop_nulls()
    assert found.unique().to_list() == []
    assert "member_values" not in query(fund, "show tables")["name"]
