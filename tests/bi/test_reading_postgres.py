"""The manual's models read deaths and members from PostgreSQL, and the results go back there."""

import re
from datetime import date

import polars as pl
import pytest

import mortality_udfs as mortality
from mortality_udfs.bi.sync import sync
from mortality_udfs.bi.sync.server import connect
from tests.projects import build, create, denmark_rows
from tests.support import ROOT

ROWS = denmark_rows().filter(pl.col("age") >= 55, pl.col("year") >= 1990).drop("age_width")
MEMBERS = pl.DataFrame(
    {
        "member": ["A", "B"],
        "sex": ["female", "male"],
        "birth_date": [date(1940, 4, 12), date(1938, 11, 3)],
        "entry_date": [date(2005, 1, 1)] * 2,
        "status": ["alive"] * 2,
        "pension": [12000.25, 9000.5],
    }
)
SMALL = {"paths": 100, "horizon": 5, "backtest": False}


@pytest.mark.filterwarnings("ignore::mortality_udfs.errors.MortalityWarning")
def test_the_documented_models_give_the_values_of_the_same_rows_as_frames(tmp_path, database):
    with connect(database.url) as server, server.transaction():
        for name, rows in {"deaths": ROWS, "members": MEMBERS}.items():
            with server.connection.cursor() as cursor:
                cursor.adbc_ingest(name, rows.to_arrow(compat_level=pl.CompatLevel.oldest()))
        # The driver gives this type as text.
        server.run("alter table deaths alter exposure type numeric")
        server.run("alter table members alter pension type numeric(12, 2)")
    models = {"lc": {"method": "lee_carter"}}
    create(tmp_path, input="my_deaths", members="my_members", models=models, workers=1, **SMALL)
    (tmp_path / "models").mkdir()
    manual = (ROOT / "docs" / "postgresql.md").read_text()
    [deaths] = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    of_members = "select member, sex, birth_date, entry_date, status, pension from members"
    members = re.sub(r"select .* from deaths", of_members, deaths)
    for name, text in (("my_deaths", deaths), ("my_members", members)):
        (tmp_path / "models" / f"{name}.py").write_text(
            re.sub(r'postgresql://[^"]+', database.url, text)
        )
    build(tmp_path)
    sync(tmp_path, database.url)

    fitted = mortality.fit_model(ROWS, "lee_carter", **SMALL)
    factors = database.rows(
        "select annuity_factor from mortality.headline_annuities order by sex, age"
    )
    expected = fitted.headline_annuities()["annuity_factor"].to_list()
    assert [factor for (factor,) in factors] == pytest.approx(expected, rel=1e-9)
    liability = fitted.value_scheme(MEMBERS).headline_liabilities()["liability"].item()
    assert database.rows("select pensions, liability from mortality.headline_liabilities") == [
        (21000.75, pytest.approx(liability, rel=1e-9))
    ]
