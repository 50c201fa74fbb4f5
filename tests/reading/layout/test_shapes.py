"""Sections, blocks side by side, headers of several rows, and what is left unread."""

import pytest

from tests.reading.helpers import advice, answered, cells, codes, read, refusal, warnings, workbook

BOTH = [("female", 60, 0.01), ("female", 61, 0.02), ("male", 60, 0.03), ("male", 61, 0.04)]
SHAPES = {
    "sections": "age,2001\nWomen\n60,.01\n61,.02\nMen\n60,.03\n61,.04",
    "first caption in the title": "Women\nage,2001\n60,.01\n61,.02\n\nMen\nage,2001\n60,.03\n61,.04",
    "captions with totals": "age,2001\nFemale rate,.1\n60,.01\n61,.02\nMale rate,.1\n60,.03\n61,.04",
    "captions in their own column": "sex,age,2001\nF\n,60,.01\n,61,.02\nM\n,60,.03\n,61,.04",
    "no headings for labels": ",,2001,2002\nFemmes,60,.01,\n,61,.02,\nHommes,60,.03,\n,61,.04,",
    "lost letters": "sex,age,2001\nweiblich,60,.01\n,61,.02\nm\ufffdnnlich,60,.03\n,61,.04",
    "centred groups": "2001\n,,Women,,Men\nage,lx,mx,lx,mx\n60,9,.01,9,.03\n61,8,.02,8,.04",
    "a group over the ages": "2001\nWomen,,Men\nage,mx,mx\n60,.01,.03\n61,.02,.04",
    "named header rows": "Sex,Females,Males\nAge at death 3,2001,2001\n60,.01,.03\n61,.02,.04",
    "side by side": "Year 2001\nWomen,,,Men\nage,mx,,age,mx\n60,.01,,60,.03\n61,.02,,61,.04",
}


def rates(reading):
    found = cells(reading, "sex", "age", "death_rate", "year")
    return [row[:3] for row in found if row[3] == 2001]


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes_that_need_no_entry(tmp_path, shape):
    assert rates(read(tmp_path, {"rates.csv": SHAPES[shape]})) == BOTH


def test_sections_may_hold_measures_with_their_own_units_and_years(tmp_path):
    text = "Population (thousands)\nage,2001,2002\n60-64,1,2\nDeaths\nage,2002,2003\n60-64,7,8\n"
    reading = read(tmp_path, text, {"x.csv": {"counted": "mid_year"}})
    assert cells(reading, "year", "deaths", "exposure") == [(2002, 7, 2000)]


def test_sections_that_are_not_understood_ask(tmp_path):
    text = "year,age,mx\nUrban\n2001,60,.01\nRural\n2001,60,.02\n"
    assert advice(refusal(tmp_path, text))["x.csv"] == {
        "where": {"section": "<choose: Urban | Rural>"}
    }
    reading = read(tmp_path, text, {"x.csv": {"columns": {"section": "population"}}})
    assert cells(reading, "population", "death_rate") == [("Rural", 0.02), ("Urban", 0.01)]
    countries = read(tmp_path, text.replace("Urban", "Norway").replace("Rural", "Chile"))
    assert cells(countries, "population") == ["Chile", "Norway"]


def test_a_first_section_without_a_caption_is_not_guessed(tmp_path):
    assert "that of the first" in refusal(tmp_path, "year,age,mx\n2001,60,.01\nMen\n2001,60,.02\n")


@pytest.mark.parametrize("captions", ["A,,,,B", "Males,,,,Kvinnur", "Males"])
def test_tables_that_nothing_tells_apart_ask_for_blocks(tmp_path, captions):
    text = (
        f"{captions}\nyear,age,mx,,year,age,mx\n2001,60,.03,,2001,60,.01\n2001,61,.04,,2001,61,.02"
    )
    blocks = advice(refusal(tmp_path, text))["x.csv"]["blocks"]
    assert [block["range"] for block in blocks] == ["A2:C4", "E2:G4"]
    blocks = [
        {"range": b["range"], "sex": s} for b, s in zip(blocks, ("male", "female"), strict=True)
    ]
    reading = read(tmp_path, text, {"x.csv": {"blocks": blocks}})
    assert rates(reading) == BOTH
    assert "numbers_unread" not in codes(reading)


@pytest.mark.parametrize("captions", ["Males,,,,Females", "Norway,,,,Chile"])
@pytest.mark.parametrize(
    "rows",
    [
        "year,age,mx,,year,age\n2001,60,.03,,2001,60\n2001,61,.04,,2001,61",
        "year,age,,,year,age,mx\n2001,60,,,2001,60,.01\n2001,61,,,2001,61,.02",
    ],
)
def test_a_table_that_has_lost_its_values_is_refused(tmp_path, captions, rows):
    assert "no column" in refusal(tmp_path, f"{captions}\n{rows}")


SHARED_AGES = "Age,Males,,Females,\nx,mx,lx,mx,lx\n60,.03,9,.01,9\n61,.04,8,.02,8\n"


@pytest.mark.parametrize(
    "blocks",
    [
        [{"range": "A2:C4"}, {"range": "D2:E4", "columns": {"A": "age"}}],
        [{"columns": {"B": "death_rate"}}, {"columns": {"D": "death_rate"}}],
        [{"range": "A3:E", "columns": {"A": "age", c: "death_rate"}} for c in "BD"],
    ],
)
def test_blocks_may_share_their_ages(tmp_path, blocks):
    blocks = [block | {"sex": sex} for block, sex in zip(blocks, ("male", "female"), strict=True)]
    assert rates(read(tmp_path, SHARED_AGES, {"x.csv": {"year": 2001, "blocks": blocks}})) == BOTH


def test_any_language_has_a_way_in(tmp_path):
    rows = [
        ["Bảng 1"],
        [],
        [None, "Tuổi", "Chết", "Dân số", "Khác"],
        [None, 60, 7, 900, 1],
        [None, 61, 8, 800, 2],
    ]
    files = {"x.xlsx": workbook({"Ghi chú": [["..."]], "Bảng": rows})}
    assert advice(refusal(tmp_path, files))["x.xlsx"]["header_row"].startswith("<fill in")
    entry = {"year": "2001-2003", "columns": {"B": "age", "C": "deaths", "D": "exposure"}}
    reading = read(tmp_path, files, {"x.xlsx": entry})
    assert cells(reading, "year", "period_years", "deaths", "exposure") == [
        (2001, 3, 7, 900),
        (2001, 3, 8, 800),
    ]
    assert "E4:E5" in warnings(reading, "numbers_unread")


@pytest.mark.parametrize(
    ("text", "entry", "area"),
    [
        ("year,age,mx,other\n2001,60,.1,.3\n2001,61,.2,.4", {}, "D2:D3"),
        (",,Males,Kvinnur\nyear,age,mx,mx\n2001,60,.1,.3\n2001,61,.2,.4", {}, "D3:D4"),
        (
            "year,age,mx,year,age,mx\n2001,60,.1,2001,60,.3",
            {"columns": {"C": "death_rate"}},
            "D2:F2",
        ),
        ("year,age,measure,value\n2001,60,mx,.1\n2001,60,other,3", {}, "D3:D3"),
    ],
)
def test_numbers_left_unread_are_a_warning(tmp_path, text, entry, area):
    assert f"in {area} were" in warnings(read(tmp_path, text, {"x.csv": entry}), "numbers_unread")


def test_an_ignored_column_and_a_code_are_no_warning(tmp_path):
    text = "zone,year,age,mx,other\n7,2001,60,.1,.3\n7,2001,61,.2,.4"
    assert "numbers_unread" not in codes(
        read(tmp_path, text, {"x.csv": {"columns": {"E": "ignore"}}})
    )


def test_a_sheet_left_unread_is_a_warning(tmp_path):
    sheets = {"A": [["year", "age", "mx"], [2001, 60, 0.1]], "B": [["?"], [1, 2], [3, 4]]}
    files = {"x.xlsx": workbook(sheets)}
    assert "A2:B3" in warnings(read(tmp_path, files), "numbers_unread")
    assert "numbers_unread" not in codes(read(tmp_path, files, {"x.xlsx": {"sheet": "A"}}))


@pytest.mark.parametrize(
    ("title", "year"),
    [
        ("Life table 2016 to 2018\nReleased in 2020", (2016, 3)),
        ("Deaths in 2019\nSource: the yearbook of 2021\nStand: 03.12.2023", (2019, 1)),
        ("From the 2020 Trustees Report", None),
        ("Rates for 2018 and 2019", None),
    ],
)
def test_a_year_in_the_title(tmp_path, title, year):
    text = f"{title}\nage,mx\n60,.1\n"
    if year:
        assert cells(read(tmp_path, text), "year", "period_years") == [year]
    else:
        assert advice(refusal(tmp_path, text))["x.csv"]["year"].startswith("<")


def test_a_year_in_the_files_name_is_offered_but_not_taken(tmp_path):
    message = refusal(tmp_path, {"rates2019.csv": "age,mx\n60,.1\n"})
    assert advice(message) == {"rates2019.csv": {"year": "<choose: 2019 | another>"}}


@pytest.mark.parametrize(
    ("title", "name"),
    [
        ("Sterbetafel: Österreich", "Austria"),
        ("Life tables for Northern Ireland", "Northern Ireland"),
        ("Life tables for New Mexico", "scheme"),
        ("Source: Statistics Canada, Canada", "scheme"),
    ],
)
def test_a_life_table_takes_the_country_in_its_title(tmp_path, title, name):
    files = {"scheme.csv": f"{title}\nyear,age,lx,mx\n2001,60,9,.1\n"}
    assert cells(read(tmp_path, files), "population") == [name]


@pytest.mark.parametrize("counts", ["1200,1250,1300", "1900,2000,2100", "2300,2301,2302"])
def test_counts_are_not_taken_for_years(tmp_path, counts):
    text = f",{counts}\nage,2001,2002,2003\n60,.1,.2,.3\n"
    assert cells(read(tmp_path, {"rates.csv": text}), "year") == [2001, 2002, 2003]


def test_a_label_that_is_no_age_can_be_explained(tmp_path):
    text = "year,age,mx\n2001,infants,.01\n2001,1-4,.002\n"
    assert "infants" in answered(refusal(tmp_path, text))["x.csv"]["age_codes"]
    reading = read(tmp_path, text, {"x.csv": {"age_codes": {"infants": 0}}})
    assert cells(reading, "age", "age_width") == [(0, 1), (1, 4)]


def test_ages_across_with_the_year_in_the_entry(tmp_path):
    files = {"rates.csv": "sex,60,61\nF,.01,.02\nM,.03,.04\n"}
    assert rates(read(tmp_path, files, {"rates.csv": {"year": 2001, "header_row": 1}})) == BOTH


def test_a_row_of_units_scales_its_columns(tmp_path):
    reading = read(tmp_path, "year,age,mx\nyear,years,per 1000\n2001,60,10\n")
    assert cells(reading, "age", "death_rate") == [(60, 0.01)]


def test_sheets_that_are_named_for_a_period_and_a_sex_are_one_population(tmp_path):
    rows = [["age", "mx"], [60, 0.01]]
    book = workbook({"1909_12 männlich": rows, "1899_1902 weiblich": rows})
    found = cells(read(tmp_path, {"wien.xlsx": book}), "population", "sex", "year", "period_years")
    assert sorted(found) == [("wien", "female", 1899, 4), ("wien", "male", 1909, 4)]
