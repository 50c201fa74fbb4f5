"""Which files are read, their entries, and the limits."""

import gzip
import io

import polars as pl
import pytest
import xlsxwriter

from mortality_udfs.errors import InputError
from mortality_udfs.reading import limits, read_data
from tests.reading.helpers import TIDY, advice, archive, cells, read, refusal, workbook, write


def test_an_absent_or_empty_folder(tmp_path):
    with pytest.raises(InputError, match="holds no mortality data"):
        read_data(tmp_path / "absent", {})
    assert "holds no mortality data" in refusal(tmp_path, {".gitkeep": ""})


def test_one_file_may_be_read_without_its_neighbours(tmp_path):
    write(tmp_path, {"x.csv": TIDY, "y.csv": "not a table"})
    reading = read_data(tmp_path / "x.csv", {"x.csv": {"population": "A"}})
    assert cells(reading, "population", "deaths")[0] == ("A", 1230)


def test_litter_is_passed_over_and_documents_are_mentioned(tmp_path):
    litter = [".DS_Store", "~$x.xlsx", ".~lock.x.csv#", "x.csv~", "__MACOSX/x.csv", ".git/HEAD"]
    reading = read(tmp_path, {"x.csv": TIDY, "README.md": "Hello", **dict.fromkeys(litter, "?")})
    assert [file.path for file in reading.files] == ["data/x.csv"]
    assert reading.issues.select("code", "file").rows() == [("file_skipped", "data/README.md")]


@pytest.mark.parametrize(
    ("entries", "expected"),
    [
        ({"y.csv": {"skip": True}}, "Did you mean 'x.csv'"),
        ({"x.csv": {"sheeet": "a"}}, "Did you mean 'sheet'"),
        ({"x.csv": {"counted": "midyear"}}, "Did you mean 'mid_year'"),
        ({"x.csv": {"per": 0}}, "'per' cannot be 0"),
        ({"x.csv": {"encoding": "zip"}}, "no such encoding"),
        ({"x.csv": {"columns": {"deth": "deaths"}}}, "Did you mean 'deaths'"),
        ({"x.csv": {"sex": "male"}}, "gives the sex itself"),
        ({"x.csv": "skip"}, "expected options"),
    ],
)
def test_bad_entries(tmp_path, entries, expected):
    assert expected in refusal(tmp_path, TIDY, entries)


def test_a_files_own_entry_overrides_a_pattern(tmp_path):
    files = {"a/x [1].csv": TIDY, "a/y.csv": TIDY}
    entries = {"a/x [1].csv": {"population": "X"}, "a": {"population": "A"}, "assumptions/z": {}}
    assert set(cells(read(tmp_path, files, entries), "population")) == {"A", "X"}


def test_advice_is_valid_yaml_for_any_name(tmp_path):
    name = "it's #1 {odd}.csv"
    assert advice(refusal(tmp_path, {name: ""})) == {name: {"skip": True}}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\x89PNG\x01\x02", "not text"),
        (b"\xd0\xcf\x11\xe0", "damaged or has a password"),
        (b"<!DOCTYPE html><html>", "web page"),
        (b"name,colour\nrose,red\n", "no header row"),
        (b"PAR1 broken", "cannot be read"),
        (gzip.compress(TIDY.encode())[:-9], "cannot be read"),
        (workbook({"a": [[1]]})[:900], "cannot be read"),
        (archive({"a.zip": archive({"b.csv": TIDY})}), "Unpack it"),
        (b"x" * 2_000_000, "a line passes the limit"),
    ],
    ids=range(9),
)
def test_files_that_are_no_tables(tmp_path, content, cause):
    message = refusal(tmp_path, content)
    assert message.startswith("data/x.csv")
    assert cause in message


def test_files_that_unpack_too_far(tmp_path):
    blanks = b" " * (limits.SMALL_BYTES + 1)
    assert "200 times" in refusal(tmp_path, gzip.compress(blanks))
    assert "200 times" in refusal(tmp_path, archive({"xl/workbook.xml": blanks}))


def test_one_far_cell_is_refused_but_far_formatting_is_not(tmp_path):
    def book(value):
        with xlsxwriter.Workbook(stream := io.BytesIO()) as made:
            sheet = made.add_worksheet()
            sheet.write_row(0, 0, ["year", "age", "mx"])
            sheet.write_row(1, 0, [2001, 60, 0.1])
            sheet.write(40_000, 1000, value, made.add_format({"bold": True}))
        return stream.getvalue()

    assert "40,001 rows by 1,001 columns" in refusal(tmp_path, book("x"))
    assert cells(read(tmp_path, book(None)), "death_rate") == [0.1]


def test_row_and_size_limits(tmp_path, monkeypatch):
    pl.read_csv(TIDY.encode()).write_parquet(parquet := io.BytesIO())
    monkeypatch.setattr(limits, "MAX_ROWS", 3)
    assert "rows pass the limit of 3" in refusal(tmp_path, TIDY)
    assert "rows pass the limit of 3" in refusal(tmp_path, parquet.getvalue())
    monkeypatch.setattr(limits, "MAX_ROWS", 6)
    assert "y.csv: with this file" in refusal(tmp_path, {"x.csv": TIDY, "y.csv": TIDY})
    monkeypatch.setattr(limits, "MAX_BYTES", 100)
    assert "limit of 100 bytes" in refusal(tmp_path, TIDY)
