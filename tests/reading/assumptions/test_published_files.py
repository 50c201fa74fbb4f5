"""Assumption files as their publishers give them, against values read from the raw files."""

import numpy as np
import polars as pl
import pytest

from mortality_udfs.assumptions.loading import load_assumptions
from mortality_udfs.errors import InputError
from mortality_udfs.reading import read_assumption_files
from tests.support import outside


def expected(folder):
    rows = pl.read_csv(outside("files", "expected.csv"), infer_schema=False)
    return rows.filter(folder=folder).with_columns(pl.col("age", "value").cast(float))


def load(file, **entry):
    return load_assumptions(file, {f"assumptions/{file.name}": entry})


@pytest.mark.parametrize(
    ("name", "entry"), [("t990", {}), ("t3123", {"table": 2}), ("t2050", {}), ("t3587", {})]
)
def test_soa_tables(name, entry):
    row = expected("soa").filter(pl.col("population").str.starts_with(name)).row(0, named=True)
    (table,) = load(outside("files", "soa", f"{name}.xml"), **entry).base_tables
    assert (table.sex, table.base_year) == (row["sex"], int(row["year"]))
    assert table.by_age()[int(row["age"])] == row["value"]


@pytest.mark.parametrize("name", ["t3139", "t712"])
def test_factors_and_accidents_are_refused(name):
    with pytest.raises(InputError, match="not death probabilities"):
        load(outside("files", "soa", f"{name}.xml"))


def test_the_bank_of_englands_spot_curve():
    found = load_assumptions(outside("files", "boe"), {})
    (curve,), (inflation,) = found.curves, found.inflation
    workbook = outside("files", "boe", "GLC Inflation daily data current month.xlsx")
    cells = pl.read_excel(
        workbook, sheet_name="4. spot curve", has_header=False, infer_schema_length=0
    )
    terms = next(row for row in cells.rows() if row[0] == "years:")
    latest = [row for row in cells.rows() if row[10]][-1]
    assert inflation.name == "boe_inflation"
    quoted = float(latest[terms.index("10")]) / 100
    assert np.log1p(inflation.spot_rates[120]) == pytest.approx(quoted, abs=0.00005)
    terms, percent = expected("boe").select("age", "value").to_numpy().T
    continuous = -np.log(curve.discount_factors()[(12 * terms).astype(int)]) / terms
    assert continuous == pytest.approx(percent / 100, abs=0.00005)


def test_the_rp_2014_workbook():
    blocks = [
        {"sheet": "RP2014", "range": "A4:G107", "base_year": 2014},
        {"sheet": "Improvement Male", "name": "mp_2016"},
        {"sheet": "Improvement Femal", "name": "mp_2016"},
    ]
    found = read_assumption_files(outside("files", "rp2014"), {"assumptions/*": {"blocks": blocks}})
    for row in expected("rp2014").iter_rows(named=True):
        cell = found.base_tables.filter(
            base_table=f"Total {row['population']}", sex=row["sex"], age=row["age"]
        )
        assert cell["death_probability"].item() == row["value"]
    first = found.scales.filter(age=20, year=1951).select("sex", "improvement").rows()
    assert first == [("male", -0.0153), ("female", 0.0666)]


def test_dav_1994_r_is_for_the_year_2000():
    assert load(outside("files", "soa", "t958.xml")).base_tables[0].base_year == 2000


@pytest.mark.parametrize(
    ("name", "entry"),
    [("USA_Annuities_1994GAR.csv", {}), ("USA_Annuities.xls", {"sheet": "1994 GAR"})],
)
def test_1994_gar_beside_scale_aa(name, entry):
    columns = {"A": "age", "B": "death_probability", "C": "improvement"}
    found = load(
        outside("files", "table_with_scale", name), base_year=1994, columns=columns, **entry
    )
    (table,), (scale,) = found.base_tables, found.scales
    assert (table.sex, table.by_age()[1]) == ("male", 0.000592)
    assert (scale.sex, scale.ages[0], scale.improvements[0][0]) == ("male", 1, 0.02)


@pytest.mark.parametrize(
    ("name", "curve", "at_10_years"),
    [("ecb_mock.csv", "ecb", np.expm1(0.031)), ("zero_curve.xlsx", "zero_curve", 0.0194)],
)
def test_spot_curves_need_no_entry(name, curve, at_10_years):
    found = load(outside("files", "curves", name))
    assert (found.curves[0].name, found.findings) == (curve, ())
    assert found.curves[0].spot_rates[120] == pytest.approx(at_10_years, abs=0.00005)
