"""Base tables and scales in the shapes that people keep them in."""

import numpy as np
import pytest

from tests.reading.assumptions.helpers import read, refusal
from tests.reading.helpers import advice, codes, workbook

MALE = [
    ("male", 20, 2001, 0.01),
    ("male", 20, 2002, 0.02),
    ("male", 21, 2001, 0.03),
    ("male", 21, 2002, 0.04),
]
LONG = "sex,age,year,improvement\n" + "".join(",".join(map(str, row)) + "\n" for row in MALE)


def scale_rows(found):
    return sorted(found.scales.select("sex", "age", "year", "improvement").rows())


def table_rows(found):
    columns = "base_table", "sex", "base_year", "age", "death_probability"
    return sorted(found.base_tables.select(columns).rows())


@pytest.mark.parametrize(
    ("name", "content", "entry"),
    [
        ("mine.csv", LONG, {}),
        ("mine.csv", "Scale X, Males\n,2001,2002+\n≤ 20,0.01,0.02\n21,0.03,0.04\n", {}),
        ("improvement_m.csv", "Alter;2001;2002\n20;1,0%;2,0%\n21;3,0%;4,0%\nSource: us\n", {}),
        (
            "x.csv",
            "sex,age,2001,2002\nM,20,1,2\nM,21,3,4\n",
            {"measure": "improvement", "per": 100},
        ),
        (
            "x.csv",
            "age,year,male improvement (%)\n20,2001,1\n20,2002,2\n21,2001,3\n21,2002,4\n",
            {},
        ),
        (
            "x.xlsx",
            workbook(
                {"Improvement men": [["Age", 2001, 2002], [20, 0.01, 0.02], [21, 0.03, 0.04]]}
            ),
            {},
        ),
        (
            "x.csv",
            "a,b,c\n20,2001,0.01\n20,2002,0.02\n21,2001,0.03\n21,2002,0.04\n",
            {"sex": "male", "columns": {"A": "age", "B": "year", "C": "improvement"}},
        ),
    ],
    ids=["long", "titled", "german", "percent", "by_sex", "sheet", "letters"],
)
def test_one_scale_in_many_shapes(tmp_path, name, content, entry):
    found = read(tmp_path, {name: content}, **entry)
    assert scale_rows(found) == MALE
    assert found.scales["scale"].unique().to_list() == [name.partition(".")[0]]


def test_years_down_and_ages_across(tmp_path):
    ages = range(60, 72)
    text = "year," + ",".join(map(str, ages)) + "\n2001," + ",".join(f"0.0{age}" for age in ages)
    found = read(tmp_path, {"scale.csv": text})
    assert scale_rows(found) == [(None, age, 2001, float(f"0.0{age}")) for age in ages]


def test_a_section_row_gives_the_sex(tmp_path):
    text = "Males\nage,improvement\n60,0.01\nFemales\nage,improvement\n60,0.02\n"
    found = read(tmp_path, {"g.csv": text})
    assert scale_rows(found) == [("female", 60, None, 0.02), ("male", 60, None, 0.01)]


def test_a_full_table_with_a_sheet_for_each_sex(tmp_path):
    sheets = {
        name: [["Leeftijd", 2024, 2025], [99, q, q / 2]]
        for name, q in (("qx mannen", 0.4), ("qx vrouwen", 0.3))
    }
    assert table_rows(read(tmp_path, {"ag.xlsx": workbook(sheets)})) == [
        ("ag", "female", 2024, 99, 0.3),
        ("ag", "female", 2025, 99, 0.15),
        ("ag", "male", 2024, 99, 0.4),
        ("ag", "male", 2025, 99, 0.2),
    ]


def test_numbers_that_may_be_either_are_asked_about(tmp_path):
    message = refusal(tmp_path, {"x.csv": "age,2001,2002\n60,0.01,0.01\n"})
    assert 'measure: "<choose: death_probability | improvement | trend>"' in message


def test_a_table_and_its_trend_side_by_side(tmp_path):
    for text in ("sex,age,qx,trend\nM,60,0.01,0.02\n", "age,qx male,trend male\n60,0.01,0.02\n"):
        found = read(tmp_path, {"dav.csv": text}, base_year=1999)
        assert table_rows(found) == [("dav", "male", 1999, 60, 0.01)]
        assert scale_rows(found) == [("male", 60, None, pytest.approx(-np.expm1(-0.02)))]


SIDE_BY_SIDE = (
    "Age,Male Employee,Male Retiree,Female Retiree\n60,0.01,,\n61,0.02,0.3,0.2\n62,,0.4,0.3\n"
)


def test_tables_side_by_side_are_named_by_their_headings(tmp_path):
    assert "base_year: " in refusal(tmp_path, {"rp.csv": SIDE_BY_SIDE})
    found = read(tmp_path, {"rp.csv": SIDE_BY_SIDE}, base_year=2014)
    assert [(name, sex, age) for name, sex, _, age, _ in table_rows(found)] == [
        ("Employee", "male", 60),
        ("Employee", "male", 61),
        ("Retiree", "female", 61),
        ("Retiree", "female", 62),
        ("Retiree", "male", 61),
        ("Retiree", "male", 62),
    ]


def test_blocks_pick_columns_and_the_rest_are_reported(tmp_path):
    blocks = [
        {"sex": sex, "columns": {"A": "age", letter: "death_probability"}}
        for sex, letter in (("male", "C"), ("female", "D"))
    ]
    found = read(tmp_path, {"rp.csv": SIDE_BY_SIDE}, name="r", base_year=2014, blocks=blocks)
    assert [row[-1] for row in table_rows(found)] == [0.2, 0.3, 0.3, 0.4]
    (warning,) = found.issues.filter(code="numbers_unread")["message"]
    assert "B2:B3" in warning


def test_a_range_picks_one_of_two_tables(tmp_path):
    text = "curve,term,rate,,scenario,rate_shift\nc,1,0.03,,up,0.01\n"
    found = read(tmp_path, {"both.csv": text}, blocks=[{"range": "A1:C2"}, {"range": "E1:F2"}])
    assert (found.curves["rate"][0], found.scenarios["rate_shift"][0]) == (0.03, 0.01)
    assert "numbers_unread" not in codes(found)


def test_a_curve_with_its_terms_across(tmp_path):
    found = read(tmp_path, {"c.csv": "curve,1,10\nc,0.02,0.03\n"}, measure="rate", header_row=1)
    assert found.curves.select("curve", "term", "rate").rows() == [("c", 1, 0.02), ("c", 10, 0.03)]


@pytest.mark.parametrize("second_year", ["60,2,0.3\n61,2,0.4\n", "61,2,0.3\n62,2,0.4\n"])
def test_select_rates_by_age_at_selection_or_by_attained_age(tmp_path, second_year):
    text = "age,duration,qx\n62,,1\n60,1,0.1\n61,1,0.2\n" + second_year
    rows = read(tmp_path, {"s.csv": text}, name="s", base_year=2000).base_tables
    assert rows.filter(duration=2).select("age", "death_probability").rows() == [
        (60, 0.3),
        (61, 0.4),
    ]


def test_years_of_birth_do_not_pass_for_calendar_years(tmp_path):
    text = "qx by year of birth\nage,1950,1951\n99,0.4,0.3\n"
    assert "years of birth" in refusal(tmp_path, {"x.csv": text})


def test_q_beside_its_improvement_by_letter_takes_the_sex_above_it(tmp_path):
    text = ",GAR Male,,GAR Female,\nAge,qx94 (%),AAx,qy94,AAy\n60,1,0.02,0.005,0.03\n"
    roles = ("death_probability", "improvement")
    blocks = [
        {"columns": {"A": "age", **dict(zip(pair, roles, strict=True))}} for pair in ("BC", "DE")
    ]
    found = read(tmp_path, {"gar.csv": text}, base_year=1994, blocks=blocks)
    tables = found.base_tables.select("base_table", "sex", "death_probability").rows()
    assert tables == [("gar", "male", 0.01), ("gar", "female", 0.005)]
    scales = found.scales.select("scale", "sex", "improvement").rows()
    assert scales == [("gar", "male", 0.02), ("gar", "female", 0.03)]
    assert found.issues.is_empty()


def test_a_column_picked_by_letter_keeps_the_sex_in_its_heading(tmp_path):
    files = {"t.csv": "Alter,Männer\n60,0.01\n"}
    entry = {"name": "t", "base_year": 2000, "columns": {"A": "age", "B": "death_probability"}}
    assert read(tmp_path, files, **entry).base_tables["sex"][0] == "male"
    assert "sex_overridden" in codes(read(tmp_path, files, sex="female", **entry))


def test_a_row_of_units_scales_its_columns(tmp_path):
    files = {"t.csv": "age,q94\nyears,per 1000\n60,10\n"}
    found = read(tmp_path, files, name="t", base_year=2000, columns={"q94": "death_probability"})
    assert found.base_tables.select("age", "death_probability").rows() == [(60, 0.01)]


def test_one_message_asks_for_all_that_is_missing(tmp_path):
    message = refusal(tmp_path, {"t.csv": "age,qx\n60,0.01\n"})
    assert set(advice(message)["assumptions/t.csv"]) == {"name", "base_year"}
    message = refusal(tmp_path, {"t.csv": "age,qx,colour,size\n60,0.01,red,1\n"})
    assert set(advice(message)["assumptions/t.csv"]["columns"]) == {"colour", "size"}
