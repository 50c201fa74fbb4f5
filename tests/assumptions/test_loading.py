import pytest

from mortality_udfs.actuarial.products import Product
from mortality_udfs.errors import InputError
from tests.actuarial.helpers import (
    COUPLES,
    CURVES,
    PRODUCTS,
    SCENARIOS,
    TABLES,
    assume,
    makeham,
    table_rows,
)

HEADERS = {
    "annuity_products": PRODUCTS,
    "yield_curves": CURVES,
    "base_tables": TABLES,
    "scenarios": SCENARIOS,
    "joint_products": COUPLES,
}


def test_no_files_mean_the_defaults(tmp_path):
    assert assume(tmp_path).describe().splitlines() == [
        "Annuity products: life_due",
        "Yield curves: flat_3 (3.00% at 1 year, 3.00% at 30)",
        "Scenarios: base",
    ]


def test_a_file_replaces_only_its_own_default(tmp_path):
    found = assume(tmp_path, annuity_products=PRODUCTS + "p,Immediate,12,0.5,10.25,5,0.02\n")
    assert found.products == (Product("p", "immediate", 12, 6, 123, 60, 0.02),)
    assert [curve.name for curve in found.curves] == ["flat_3"]


@pytest.mark.parametrize(
    ("file", "rows", "complaint"),
    [
        ("yield_curves", "c,1,3,spot", r"line 2: .*300% a year. For 3%, write 0.03"),
        ("yield_curves", "c,1,-0.5,spot", "write -0.005"),
        ("yield_curves", "c,1,,spot", "rate is empty"),
        ("yield_curves", "c,1,0.03,spot\nc,1,0.04,spot", "line 3: .*already given .*line 2"),
        ("yield_curves", "c,1,0.03,spot\nc,2,0.03,par", "line 3: rate_type is par"),
        ("yield_curves", "c,1,0.03,spot\nc,360,0.03,spot", "in years"),
        ("yield_curves", "c,1,0.03,spot\nc,,0.03,spot", "term is empty"),
        ("yield_curves", "c,20,0.01,par\nc,25,0.19,par", "bootstrapped"),
        ("yield_curves", "c,0.25,0.01,spot\nc,0.5,0.03,spot\nc,30,0.03,spot", "swings"),
        ("annuity_products", "p,imediate,1,0,,0,0", "Did you mean 'immediate'"),
        ("annuity_products", "p,due,3,0,,0,0", "1, 2, 4, 12"),
        ("annuity_products", "p,due,1,-1,,0,0", "deferral is -1"),
        ("annuity_products", "p,due,1,0,0,0,0", "term is 0"),
        ("annuity_products", "p,due,1,0,2.5,0,0", "term is 2.5"),
        ("annuity_products", "p,due,1,0,5,10,0", "longer than the term"),
        ("annuity_products", "p,due,1,0,,0,2", "For 2%, write 0.02"),
        ("annuity_products", "p,due,1,0,,0,0\np,due,12,0,,0,0", "already given"),
        ("scenarios", "s,80,0,", "write 0.8"),
        ("scenarios", "s,-0.2,0,", "write 0.8"),
        ("scenarios", "s,1,1,", "write 0.01"),
        ("scenarios", "s,1,0,absent", "'absent' is not known"),
        ("base_tables", "t,A,male,2000,60,12.5", "per 1,000"),
        ("base_tables", "t,A,male,2000,60,0.1\nt,A,male,2000,62,1", "no age 61"),
        ("base_tables", "t,A,male,2000,60,0.1\nt,A,male,2001,61,1", "base_year is 2001"),
        ("base_tables", "t,A,male,2000,60,1\nt,A,male,2000,61,0.1", "goes on after"),
        ("base_tables", "t,A,male,2000,60,0.1\nt,A,male,2000,61,0.1", "stops at age 61"),
        ("joint_products", "life_du,joint_life,male,female,0,", "Did you mean 'life_due'"),
        ("joint_products", "life_due,reversionary,male,female,0,50", "write 0.5"),
        ("joint_products", "life_due,reversionary,male,female,0,", "survivor_share is empty"),
        ("joint_products", "life_due,joint_life,male,female,0,0.5", "first death"),
    ],
)
def test_a_bad_row_is_refused_with_its_place_and_remedy(tmp_path, file, rows, complaint):
    with pytest.raises(InputError, match=complaint) as raised:
        assume(tmp_path, **{file: HEADERS[file] + rows + "\n"})
    assert f"{file}.csv, line" in str(raised.value)


def test_a_file_without_rows_is_not_taken_for_the_default(tmp_path):
    with pytest.raises(InputError, match="no rows"):
        assume(tmp_path, yield_curves=CURVES)


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        ("c,1,0.25,spot\n", "unusual_rate"),
        ("c,12,0.02,spot\nc,24,0.03,spot\n", "terms_look_like_months"),
    ],
)
def test_a_doubtful_curve_is_priced_with_a_warning(tmp_path, rows, code):
    (finding,) = assume(tmp_path, yield_curves=CURVES + rows).findings
    assert (finding.severity, finding.code) == ("warning", code)


@pytest.mark.parametrize("last_age", [100, 119, 120, 130])
def test_a_table_with_no_end_keeps_its_rates_and_is_closed_openly(tmp_path, last_age):
    given = makeham(range(50, last_age + 1))
    found = assume(tmp_path, base_tables=TABLES + table_rows(given, 50))
    closed, kept = found.base_tables[0].by_age(), min(last_age + 1, 120)
    assert closed[50:kept].tolist() == given[: kept - 50].tolist()
    assert (closed[101:120] > closed[100]).all() and closed[119] < closed[120] == 1
    assert [f.code for f in found.findings] == ["base_table_closed", "unused_base_table"]
