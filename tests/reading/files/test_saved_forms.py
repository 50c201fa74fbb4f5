"""However a table was saved or typed, it gives the clean file's rows or a message."""

import codecs
import contextlib
import csv
import datetime
import gzip
import io
import tempfile
from pathlib import Path

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mortality_udfs.errors import InputError
from mortality_udfs.reading import ISSUES, ROWS
from tests.reading.helpers import (
    HEADER,
    TIDY,
    answered,
    cells,
    codes,
    read,
    refusal,
    values,
    workbook,
)
from tests.support import examples

CLEAN = [
    ("Utopia", "female", 2001, 1, 60, 5, 1230, 101000.5, None),
    ("Utopia", "female", 2001, 1, 65, None, 17045, 280500, None),
    ("Utopia", "male", 2001, 1, 60, 5, 720, 103250.25, None),
    ("Utopia", "male", 2001, 1, 65, None, 19800, 1395000, None),
]
SAVED = {
    "bom": codecs.BOM_UTF8 + TIDY.encode(),
    "utf16": TIDY.replace(",", "\t").encode("utf-16"),
    "utf16 unmarked": TIDY.encode("utf-16-be"),
    "old mac": TIDY.replace("\n", "\r"),
    "gzip": gzip.compress(TIDY.encode()),
    "decimal comma": TIDY.replace(",", ";").replace(".", ","),
    "indian groups": TIDY.replace("1395000", '"13,95,000"'),
    "spaces": TIDY.replace(",", " , "),
    "capitals": TIDY.upper().replace("UTOPIA", "Utopia"),
    "title and notes": f"sep=,\nDeaths by age, sex and year\n\n{TIDY}\n,,,\nSource: Bureau, 2003\n",
    "units row": TIDY.replace(HEADER, HEADER + ",,,years,years,number,persons\n"),
    "joined files": TIDY.replace("Utopia,male,2001,60", HEADER + "Utopia,male,2001,60"),
    "grand total": TIDY + "Total,,8004,250,10,38795,1879750.75\n",
    "synonyms": TIDY.replace(
        HEADER, "Country,Gender,Period,Age,Width,No. of deaths,Person-years\n"
    ),
    "one odd spelling": TIDY.replace("Utopia", "UTOPIA.", 1),
}


def test_tidy_rows_keep_their_place(tmp_path):
    reading = read(tmp_path, {"a/x.csv": "Title\n\n" + TIDY.replace("500\n", "500\n\n")})
    assert (reading.rows.schema, reading.issues.schema) == (ROWS, ISSUES)
    assert values(reading) == CLEAN
    assert cells(reading, "file", "line") == [("data/a/x.csv", line) for line in (4, 5, 7, 8)]
    assert reading.issues.is_empty()
    assert reading.files[0].description == (
        "deaths and exposure for 'Utopia'; female, male; 2001; ages 60 to 65+; 4 cells"
    )


@pytest.mark.parametrize("form", SAVED)
def test_saved_forms(tmp_path, form):
    assert values(read(tmp_path, SAVED[form])) == CLEAN


@pytest.mark.parametrize(
    "ending", ["", "a note, which, has, more, cells, than, the, header, has\n"]
)
def test_large_files_know_their_lines(tmp_path, ending):
    body = "".join(f"P{i},male,2001,60,1,{i},1000\n" + "\n" * (i == 9) for i in range(5000))
    rows = read(tmp_path, "Title\n" + HEADER + body + ending).rows
    assert rows["deaths"].to_list() == list(range(5000))
    assert rows["line"].to_list() == [*range(3, 13), *range(14, 5004)]


def test_a_line_break_in_a_cell_does_not_shift_later_lines(tmp_path):
    body = "".join(f"P{i},male,2001,60,1,{i},1000\n" for i in range(5000))
    rows = read(tmp_path, HEADER + '"Two\nlines",male,2001,60,1,1,10\n' + body).rows
    assert rows.select("population", "line").head(2).rows() == [("Two lines", 2), ("P0", 4)]


@pytest.mark.parametrize(
    "name", ['O\'Brien "A"; drop table x', "../a/b", "=1+1", "NA", "007", "#1"]
)
def test_labels_stay_text(tmp_path, name):
    quoted = '"' + name.replace('"', '""') + '"'
    assert set(cells(read(tmp_path, TIDY.replace("Utopia", quoted)), "population")) == {name}


def test_code_pages(tmp_path):
    western = read(tmp_path, TIDY.replace("Utopia", "Åland").encode("cp1252"))
    assert set(cells(western, "population")) == {"Åland"}
    assert "encoding_assumed" in codes(western)
    cyrillic = TIDY.replace("Utopia", "Москва").encode("cp1251")
    message = refusal(tmp_path, cyrillic)
    assert "line 2" in message
    assert set(
        cells(read(tmp_path, cyrillic, answered(message, encoding="cp1251")), "population")
    ) == {"Москва"}


def test_a_number_that_could_be_either_asks(tmp_path):
    text = "year;age;deaths;exposure\n2001;60;12;1.234\n2001;61;15;2.345\n"
    message = refusal(tmp_path, text)
    assert "line 2: '1.234' may mean 1234 or 1.234" in message
    assert cells(read(tmp_path, text, answered(message, decimal="comma")), "exposure") == [
        1234,
        2345,
    ]
    told = read(tmp_path, text, {"x.csv": {"decimal": "point"}})
    assert cells(told, "exposure") == [1.234, 2.345]
    proved = text + "2001;62;9;1.230\n2001;63;9;987\n"
    assert cells(read(tmp_path, proved), "exposure") == [1234, 2345, 1230, 987]


def test_a_dash_asks(tmp_path):
    text = TIDY.replace("720", "-")
    assert (
        cells(read(tmp_path, text, answered(refusal(tmp_path, text), blanks="zero")), "deaths")[2]
        == 0
    )
    missing = read(tmp_path, text, {"x.csv": {"blanks": "missing"}})
    assert cells(missing, "deaths")[2] is None
    assert missing.issues.select("code", "line").rows() == [("missing_values", 4)]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("103250.25", "103,250", "'250' stands under no heading"),
        ("103250.25", '"103250,25"', "is not a number"),
        ("720", "about 720", "is not a number"),
        ("720", "inf", "is not a number"),
        ("720", "7%", "is not a number"),
        ("Utopia,male,2001,60", '"Utopia,male,2001,60', "quotation mark"),
        (",male,2001,60", ",male,2001,sixty", "is not an age"),
        (",male,2001,60", ",male,2001,600", "limit of 130"),
        (",male,2001,60", ",male,20001,60", "is not a year"),
        (",male,2001,60", ",male,2001,60-61", "disagree"),
        (",male,2001,60,5", ",male,2001,60,0", "whole number"),
        (",male,2001,60", ",,2001,60", "the sex is empty"),
        ("Utopia,male,2001,60", "Males\nUtopia,male,2001,60", "stands alone"),
        ("Utopia,male,2001,60", "population,sex,year,age,n,exposure,deaths\nU,m,2001,60", "second"),
    ],
)
def test_faults_name_their_line(tmp_path, old, new, cause):
    message = refusal(tmp_path, TIDY.replace(old, new))
    assert "data/x.csv, line " in message
    assert cause in message
    assert "line 4" in message or new == '"103250,25"'


def test_workbook_cells_keep_their_precision_and_dates_become_ages(tmp_path):
    may, october = datetime.datetime(2024, 5, 9), datetime.datetime(2024, 10, 14)
    rows = [[], [None, "Age", 2001], [None, may, 1.23456789012e-7], [None, october, 0.5]]
    reading = read(tmp_path, {"x.xlsx": workbook({"Male death rates": rows})})
    assert cells(reading, "sex", "age", "age_width", "death_rate", "line") == [
        ("male", 5, 5, 1.23456789012e-7, 3),
        ("male", 10, 5, 0.5, 4),
    ]


GRIDS = [[0, 1, 5, 10, 15], [0, 5, 10, 15, 20], [97, 98, 99, 100], [55, 60, 65, 70]]
STYLES = [("-", "+"), (" to ", " and over"), ("\u2013", " years or over")]


@st.composite
def tables(draw):
    """The true rows, and the same figures as the cells of one or two long or wide tables."""
    ages, (dash, plus) = draw(st.sampled_from(GRIDS)), draw(st.sampled_from(STYLES))
    name = draw(st.sampled_from(["Utopia", "Côte d'Or, Nord", 'a;"b"', "Åland"]))
    years = range(first := draw(st.integers(1900, 2020)), first + draw(st.integers(2, 3)))
    sexes = draw(st.sampled_from([("F", "M"), ("Women", "Men"), ("female", "MALE")]))
    truth, long = [], []
    for sex, word in zip(("female", "male"), sexes, strict=True):
        for year in years:
            for age, end in zip(ages, [*ages[1:], None], strict=True):
                deaths, exposure = draw(st.integers(0, 10**5)), draw(st.integers(1, 10**7)) + 0.25
                label = f"{age}{plus}" if end is None else f"{age}{dash}{end - 1}"
                label = {"5-9": "9-May", "10-14": "14-Oct", "0-0": "<1"}.get(label, label)
                truth.append((name, sex, year, 1, age, end and end - age, deaths, exposure, None))
                long.append([name, word, str(year), label, float(deaths), exposure])
    long = draw(st.permutations(long))
    columns = ["Country", "Sex", "Year", "Age group", "Deaths", "Exposure"]
    frame = pl.DataFrame(long, columns, orient="row")
    shape = draw(st.sampled_from(["long", "two", "wide"]))
    if shape == "long":
        return truth, {"table": frame.select(draw(st.permutations(columns)))}
    parts = {measure: frame.select(*columns[:4], measure) for measure in columns[4:]}
    if shape == "wide":
        parts = {m: part.pivot("Year", values=m, sort_columns=True) for m, part in parts.items()}
    return truth, parts


@st.composite
def savers(draw):
    kind = draw(st.sampled_from(["text", "text", "text", "xlsx", "parquet"]))
    separator = draw(st.sampled_from(",;\t"))
    decimal, groups = draw(st.sampled_from([(".", ""), (".", ","), (",", "."), (",", "\xa0")]))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    newline, titled, packed = (
        draw(st.sampled_from(["\n", "\r\n"])),
        draw(st.booleans()),
        draw(st.booleans()),
    )

    def shown(cell):
        marks = str.maketrans({".": decimal, ",": groups})
        return f"{cell:,.2f}".translate(marks) if isinstance(cell, float) else cell

    def save(frame):
        rows = [frame.columns, *frame.rows()]
        rows = [["Table 1"], [], *rows, [], ["Source: the bureau"]] if titled else rows
        if kind == "xlsx":
            return workbook({"Sheet1": rows})
        if kind == "parquet":
            frame.write_parquet(stream := io.BytesIO())
            return stream.getvalue()
        writer = csv.writer(text := io.StringIO(), delimiter=separator, lineterminator=newline)
        writer.writerows([map(shown, row) for row in rows])
        return (gzip.compress if packed else bytes)(text.getvalue().encode(encoding))

    return save


@settings(max_examples=examples(120), derandomize=True, deadline=None, database=None)
@given(tables(), savers())
def test_generated_tables_round_trip(table, save):
    truth, parts = table
    with tempfile.TemporaryDirectory() as folder:
        assert (
            values(read(Path(folder), {name: save(part) for name, part in parts.items()})) == truth
        )


@settings(max_examples=examples(200), derandomize=True, deadline=None, database=None)
@given(
    st.lists(
        st.tuples(
            st.integers(0, len(TIDY)),
            st.integers(0, 9),
            st.sampled_from(['"', ",", "\n", "-", "", "9", "é"]),
        ),
        min_size=1,
        max_size=4,
    )
)
def test_damaged_text_never_gives_a_traceback(edits):
    text = TIDY
    for start, length, insert in edits:
        text = text[:start] + insert + text[start + length :]
    with tempfile.TemporaryDirectory() as folder, contextlib.suppress(InputError):
        assert read(Path(folder), text).rows.schema == ROWS


def test_rows_above_the_header_are_not_lost_in_silence(tmp_path):
    assert "rows_above_header" in codes(read(tmp_path, "Utopia,male,2000,60,5,1,100\n" + TIDY))
