"""The Society of Actuaries' files: small ones of each kind."""

import pytest

from tests.reading.assumptions.helpers import read, refusal
from tests.reading.helpers import codes

XTBML = """<?xml version="1.0" encoding="utf-8"?>
<XTbML><ContentClassification><ContentType>Annuitant Mortality</ContentType>
<TableName>Utopia 1983/88</TableName></ContentClassification>
<Table><MetaData><AxisDef id="Age"/><AxisDef id="Duration"/></MetaData>
<Values><Axis t="60"><Axis><Y t="1">0.001</Y></Axis></Axis></Values></Table>
<Table><MetaData><ScalingFactor>0</ScalingFactor><TableDescription>Males</TableDescription>
<AxisDef id="Age"><MaxScaleValue>61</MaxScaleValue></AxisDef></MetaData><Values><Axis>
<Y t="60">0.01</Y>
<Y t="61">0.02</Y>
</Axis></Values></Table></XTbML>"""
SOA_CSV = """Table Name:,"Utopia 1983/88 \u2013 Males"

Table # ,1
"Row, Column (if applicable)->id:",Age,Duration
Row\\Column,1,2
60,0.001,0.002

Table # ,2
"Row, Column (if applicable)->id:",Age,
Row\\Column,1,
60,0.01,
61,0.02,
""".encode("cp1252")


@pytest.mark.parametrize(("content", "line"), [(XTBML, 8), (SOA_CSV, 11)], ids=["xml", "csv"])
def test_soa_tables_give_their_ultimate_rates(tmp_path, content, line):
    found = read(tmp_path, {"t1.xml": content})
    assert found.base_tables.drop("file").rows() == [
        ("t1", None, "male", 1985, 60, 0.01, line),
        ("t1", None, "male", 1985, 61, 0.02, line + 1),
    ]
    assert {"select_rates_unused", "base_year_assumed"} <= codes(found)
    told = read(tmp_path, {"t1.xml": content}, name="own", base_year=1990, population="U")
    assert told.base_tables.row(0)[:4] == ("own", "U", "male", 1990)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("<XTbML>", '<!DOCTYPE XTbML [<!ENTITY a "b">]><XTbML>', "no DOCTYPE"),
        ("Annuitant Mortality", "ADB, AD&amp;D", "not death probabilities"),
        ("Utopia", "Adjustment factors", "not death probabilities"),
        ("<ScalingFactor>0", "<ScalingFactor>3", "scaled"),
        ('<Y t="61">0.02</Y>', "", "cut short"),
        ("</XTbML>", "", "damaged"),
        ("Males", "Lives", 'sex: "<choose: female | male'),
        ("1983/88", "", 'base_year: "<fill in'),
    ],
)
def test_soa_tables_that_cannot_be_used(tmp_path, old, new, cause):
    assert cause in refusal(tmp_path, {"t1.xml": XTBML.replace(old, new)})


def table(rates, description="", last=None, second=None):
    """`rates` maps an age to a value or, with a `second` axis, to values by that axis."""

    def cells(values):
        return "<Axis>" + "".join(f'<Y t="{t}">{v}</Y>' for t, v in values.items()) + "</Axis>"

    axes = f'<AxisDef id="Age"><MaxScaleValue>{last or max(rates)}</MaxScaleValue></AxisDef>'
    axes += f'<AxisDef id="{second}"/>' if second else ""
    nested = isinstance(rates[min(rates)], dict)
    body = (
        "".join(f'<Axis t="{a}">{cells(v)}</Axis>' for a, v in rates.items())
        if nested
        else cells(rates)
    )
    about = f"<MetaData><TableDescription>{description}</TableDescription>{axes}</MetaData>"
    return f"<Table>{about}<Values>{body}</Values></Table>"


def file(title, *tables, content="Annuitant Mortality", comments=""):
    about = f"<ContentType>{content}</ContentType><TableName>{title}</TableName>"
    return {"t.xml": f"<XTbML>{about}<Comments>{comments}</Comments>{''.join(tables)}</XTbML>"}


RATES = {60: 0.01, 61: 0.02}


@pytest.mark.parametrize(
    ("title", "description", "year", "is_assumed"),
    [
        ("U-2000 - 1992 Base Table, Male", "Base Year 1992. Minimum Age: 60", 1992, False),
        ("U-2010 Male", "Base Year July 1, 2010 - June 30, 2011.", 2010, False),
        ("U-2000 Male", "Base Year 1992.", 2000, True),
        ("U92 Male", "Lives of 1991-94", 1992, True),
    ],
)
def test_the_base_year(tmp_path, title, description, year, is_assumed):
    found = read(tmp_path, file(title, table(RATES, description)))
    assert found.base_tables["base_year"].to_list() == [year, year]
    assert ("base_year_assumed" in codes(found)) == is_assumed


def test_two_years_in_a_name_are_no_study_period(tmp_path):
    assert "which year" in refusal(tmp_path, file("U-2000 - 1992 Male", table(RATES)))


def test_factors_are_told_by_their_values(tmp_path):
    assert "too high" in refusal(tmp_path, file("U 2014 Male", table({59: 0.88, 60: 0.89, 61: 1})))


@pytest.mark.parametrize(
    "part", [table({103: 0.4, 104: 0.5}, last=105), table(RATES, "Ages 60-61.", last=120)]
)
def test_a_whole_table_may_misstate_its_last_age(tmp_path, part):
    assert len(read(tmp_path, file("U 2000 Male", part)).base_tables) == 2


def test_several_tables_are_offered_by_name_and_read_as_blocks(tmp_path):
    files = file("U 2014", table(RATES, "Employee-Male"), table({60: 0.03}, "Annuitant-Female"))
    message = refusal(tmp_path, files)
    assert "1: Employee-Male; 2: Annuitant-Female" in message and "<choose: 1 | 2>" in message
    both = read(tmp_path, files, blocks=[{"table": 1, "name": "a"}, {"table": 2, "name": "b"}])
    assert both.base_tables.select("base_table", "sex").rows() == [("a", "male")] * 2 + [
        ("b", "female")
    ]
    assert len(both.files) == 1


@pytest.mark.parametrize(
    ("title", "description", "basis"),
    [
        ("ALB", "", "last"),
        ("", "Basis: Age Nearest Birthday.", "nearest"),
        ("", "Age Next Birthday", "next"),
    ],
)
def test_the_age_basis_is_the_declared_one(tmp_path, title, description, basis):
    files = file(f"U 2000 Male {title}", table(RATES, description))
    assert read(tmp_path, files).base_tables["age_basis"][0] == basis
    assert read(tmp_path, files, age_basis="exact").base_tables["age_basis"][0] == "exact"


SELECT = table({60: {1: 0.005, 2: 0.008}, 61: {1: 0.006, 2: 0.009}}, second="Duration")


def select_rates(found):
    rows = found.base_tables.drop_nulls("duration").sort("duration", "age")
    return rows.select("age", "duration", "death_probability").rows()


def test_select_rates_are_read_when_asked_for(tmp_path):
    files = file("U 2000 Male", SELECT, table(RATES))
    by_selection = [(60, 1, 0.005), (61, 1, 0.006), (60, 2, 0.008), (61, 2, 0.009)]
    assert select_rates(read(tmp_path, files, select=True)) == by_selection
    assert select_rates(read(tmp_path, files, table=1)) == by_selection
    declined = read(tmp_path, files, select=False)
    assert len(declined.base_tables) == 2 and "select_rates_unused" not in codes(declined)


def test_a_british_select_table_may_be_by_attained_age(tmp_path):
    parts = SELECT, table(RATES, second="Duration")
    assert "select_ages: " in refusal(tmp_path, file("U 2000 Male", *parts), select=True)
    files = file("U 2000 Male", *parts, comments='Table is part of the "92" series')
    moved = [(60, 1, 0.005), (61, 1, 0.006), (60, 2, 0.009)]
    assert select_rates(read(tmp_path, files, select=True)) == moved


def test_scales_by_age_and_by_age_and_year(tmp_path):
    def scale(title, part, **entry):
        found = read(tmp_path, file(title, part, content="Projection Scale"), **entry)
        return found.scales.select("sex", "age", "year", "improvement").rows()

    assert scale("G Male", table({60: 0.01})) == [("male", 60, None, 0.01)]
    assert scale("Changes", table({60: -0.01})) == [(None, 60, None, 0.01)]
    by_year = table({60: {2001: 0.01, 2002: -0.02}}, second="Year")
    assert scale("MP Female", by_year) == [("female", 60, 2001, 0.01), ("female", 60, 2002, -0.02)]
    files = file("MP Female", by_year, content="Projection Scale")
    assert "for female lives, but its entry says male" in refusal(tmp_path, files, sex="male")


def test_rates_by_year_are_one_table_unless_they_are_by_generation(tmp_path):
    part = table({60: {2001: 0.02, 2002: 0.01}}, second="Year")
    assert read(tmp_path, file("U Male", part)).base_tables["base_year"].to_list() == [2001, 2002]
    assert "calendar year" in refusal(tmp_path, file("U Generation Table, Male", part))


@pytest.mark.parametrize(
    ("comments", "year"),
    [
        ("Methodology: Mortality rates were projected to the year 1999.", 1999),
        ("Methodology: For young ages, another table was projected to 1999.", 1985),
    ],
)
def test_rates_that_were_projected_are_for_that_year(tmp_path, comments, year):
    text = XTBML.replace("</TableName>", f"</TableName><Comments>{comments}</Comments>")
    found = read(tmp_path, {"t1.xml": text})
    assert found.base_tables["base_year"][0] == year and "base_year_assumed" in codes(found)
