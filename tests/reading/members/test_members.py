import gzip
from datetime import date, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from mortality_udfs.reading.members import read_schemes
from mortality_udfs.settings import Settings

HEADER = "member,sex,birth_date,entry_date,exit_date,status,pension\n"
ROWS = [
    ("SECRET1", "female", date(1931, 3, 24), date(1998, 12, 2), None, "alive", 10652.5),
    ("SECRET2", "male", date(1927, 11, 5), date(2003, 4, 9), date(2009, 12, 4), "dead", 1555.0),
    ("SECRET3", "male", date(1946, 7, 2), date(2007, 3, 1), date(2008, 1, 10), "left", 900.0),
]
FRAME = pl.DataFrame(ROWS, HEADER.strip().split(","), orient="row")
GOOD = FRAME.write_csv()


@pytest.fixture
def read(tmp_path):
    def reading(content, entry=None, name="staff.csv", products=("life_due",), **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        settings = Settings(files={f"members/{name}": entry or {}}, schemes={"staff": options})
        return read_schemes(tmp_path, settings, ["Denmark"], products)

    return reading


def rows(found):
    assert [str(f) for f in found.findings if f.severity == "error"] == []
    return found.schemes[0].members.select(FRAME.columns).rows()


def error(found):
    assert found.schemes == ()
    text = "\n".join(str(f) for f in found.findings if f.severity == "error")
    assert text and not any(secret in text for secret in ("SECRET", "1931", "1927", "10652"))
    return text


def warnings(found):
    return {f.code: f.line for f in found.findings if f.severity == "warning"}


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%-d.%-m.%Y", "%d/%m/%y", "%-m/%-d/%y",
        "%d-%b-%y", "%d%b%Y", "%-d %B %Y", "%B %-d, %Y", "%Y-%m-%dT00:00:00Z", "%-m/%-d/%Y 12:00:00 AM",
    ],
)  # fmt: skip
def test_dates_as_people_save_them(read, form):
    assert rows(read(FRAME.with_columns(pl.col(pl.Date).dt.strftime(form)).write_csv())) == ROWS


def test_excel_serial_numbers(read):
    serials = FRAME.with_columns((pl.col(pl.Date) - date(1899, 12, 30)).dt.total_days())
    assert rows(read(serials.write_csv())) == ROWS


def test_workbooks_parquet_gzip_and_frames(read, tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    FRAME.write_excel(folder / "a.xlsx")
    FRAME.write_parquet(folder / "b")
    for content in (
        (folder / "a.xlsx").read_bytes(),
        (folder / "b").read_bytes(),
        gzip.compress(GOOD.encode()),
    ):
        assert rows(read(content)) == ROWS
    stamped = FRAME.cast(
        {"birth_date": datetime, "sex": pl.Categorical, "pension": pl.Decimal(10, 2)}
    )
    assert rows(read_schemes(stamped, Settings(members="staff"), ["Denmark"], ["life_due"])) == ROWS


def test_day_and_month_are_never_guessed(read):
    text = HEADER + "1,m,05/11/1940,04/04/2003,,alive,1"
    assert "line 2: day and month cannot be told apart" in error(read(text))
    assert rows(read(text, {"dates": "day_first"}))[0][2] == date(1940, 11, 5)
    assert rows(read(text, {"dates": "month_first"}))[0][2] == date(1940, 5, 11)


def test_dates_that_a_spreadsheet_half_converted(read):
    births = [f"1940-03-{d:02}" for d in range(1, 13)] + [f"1941-03-{d:02}" for d in range(1, 13)]
    births += [f"{d}/05/1940" for d in range(13, 31)]
    text = HEADER + "".join(
        f"{n},m,{birth},2003-01-01,,alive,1\n" for n, birth in enumerate(births)
    )
    assert "a spreadsheet has converted" in error(read(text))


def test_a_century_in_doubt_is_a_warning(read):
    text = HEADER + "1,m,25/11/01,14/04/03,,alive,1\n2,m,25/11/30,14/04/03,,alive,1\n"
    assert rows(found := read(text))[0][2] == date(1901, 11, 25)
    assert warnings(found) == {"century_assumed": 2, "valuation_date_assumed": None}
    assert rows(read(text + "3,m,25/11/88,14/04/03,,alive,1"))[0][2] == date(2001, 11, 25)


def test_other_headings_words_and_numbers(read):
    text = """Pensioners at the year's end

Member No;Gender;DOB;Date joined;Date left;Date of death;Annual pension
SECRET1;F;24.03.1931;02.12.1998;31.12.9999;;10.652,50 €
SECRET2;Man;05.11.1927;09.04.2003;;04.12.2009;1.555,00 €
SECRET3;M;02.07.1946;01.03.2007;10.01.2008;;900,00 €
Source: the administrator
"""
    assert rows(read(text)) == ROWS


def test_codes_and_letters_by_entry(read):
    text = (
        FRAME.write_csv(include_header=False)
        .replace("female", "2")
        .replace("male", "1")
        .replace("left", "X")
    )
    entry = {"header_row": 0, "columns": dict(zip("ABCDEFG", FRAME.columns, strict=True))}
    assert "sex_codes" in error(read(text, entry))
    assert (
        rows(
            read(
                text, entry | {"sex_codes": {1: "male", 2: "female"}, "status_codes": {"X": "left"}}
            )
        )
        == ROWS
    )


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("SECRET4,male,1931-02-30,2000-01-01,,alive,1", "the calendar does not have"),
        ("SECRET4,male,SECRET,2000-01-01,,alive,1", "birth_date is not a date"),
        ("SECRET4,male,1931,2000-01-01,,alive,1", "a year or an age alone"),
        ("SECRET4,male,,2000-01-01,,alive,1", "birth_date is empty"),
        ("SECRET4,male,1931-01-05,1927-01-01,,alive,1", "entry_date is before birth_date"),
        ("SECRET4,male,1931-01-05,2000-01-01,1999-01-01,dead,1", "exit is before entry_date"),
        ("SECRET4,male,1931-01-05,2000-01-01,2055-01-01,dead,1", "in the future"),
        ("SECRET4,male,1831-01-05,2000-01-01,,alive,1", "over 130 years old"),
        ("SECRET4,male,1931-01-05,2000-01-01,,deceased,1", "dead but has no exit_date"),
        ("SECRET4,male,1931-01-05,2000-01-01,,withdrawn,1", "left but has no exit_date"),
        ("SECRET4,male,1931-01-05,2000-01-01,,alive,-10652", "pension is negative"),
        ("SECRET4,male,1931-01-05,2000-01-01,,alive,", "pension is empty"),
        ("SECRET4,male,1931-01-05,2000-01-01,,alive,SECRET", "is not a number"),
        ("SECRET4,SECRET,1931-01-05,2000-01-01,,alive,1", "sex is not female or male"),
        ("SECRET4,male,1931-01-05,2000-01-01,,SECRET,1", "status is not alive"),
        ("SECRET4,male,1931-01-05,2000-01-01,,alive,1,10652", "under no heading"),
        ("SECRET2,male,1927-11-05,2003-04-09,,alive,1555", "also in members/staff.csv, line 3"),
        ("Total,,,,,,10652", "is empty"),
    ],
)
def test_errors_give_the_line_and_no_cell(read, row, words):
    text = error(read(GOOD + row))
    assert "members/staff.csv, line 5: " in text and words in text


@pytest.mark.parametrize(
    "content",
    [
        FRAME.write_csv(include_header=False),
        GOOD.replace("birth_date", "SECRET"),
        GOOD.replace("SECRET2", '"SECRET2'),
        GOOD.replace(",", ";").replace("10652.5", "10.652").replace(".0\n", "\n"),
        GOOD.replace("SECRET1", "SECRETЖЖЖЖ").encode("cp1251"),
        b"PAR1" + GOOD.encode() + b"PAR1",
        b"PK\x03\x04" + GOOD.encode(),
        HEADER,
    ],
)
def test_unreadable_files_show_no_cell(read, content):
    assert "members/staff.csv" in error(read(content))


@pytest.mark.parametrize(
    ("columns", "options", "words"),
    [
        ({}, {"factors": ["member"]}, "cannot be a rating factor"),
        (
            {"name": ["SECRETa", "SECRETb", "SECRETc"]},
            {"factors": ["name"]},
            "could identify members",
        ),
        ({"retired": ["1931-01-01"] * 3}, {"factors": ["retired"]}, "holds dates"),
        ({"site": ["a", None, "a"]}, {"factors": ["site"]}, "line 3: site is empty"),
        ({}, {"factors": ["site"]}, "no column 'site'"),
        ({"product": ["SECRET"] * 3}, {}, "line 2: product is not in annuity_products"),
        ({}, {"product": "life"}, "Did you mean 'life_due'?"),
        ({}, {"products": ["a", "b"]}, "product is needed"),
        ({}, {"reference": "Danmark"}, "Did you mean 'Denmark'?"),
        ({}, {"study_start": "2020-01-01"}, "study_start is after study_end"),
        ({}, {"valuation_date": "1930-01-01"}, "entered after valuation_date"),
        ({"spouse_birth_date": ["1931-01-01", None, None]}, {}, "A spouse needs"),
        ({"survivor_share": [50, 50, 50]}, {}, "write 0.5 or 50%"),
        ({"pension": [1, None, 1]}, {"weight": "amounts"}, "need every pension"),
        ({"scheme": ["stuff"] * 3}, {}, "Did you mean 'stuff'?"),
    ],
)
def test_options_that_the_members_cannot_meet(read, columns, options, words):
    assert words in error(read(FRAME.with_columns(pl.DataFrame(columns)).write_csv(), **options))


def test_defaults(read):
    options = read(GOOD).schemes[0].options
    assert (options.reference, options.weight, options.product) == (
        "Denmark",
        "amounts",
        "life_due",
    )
    assert (options.study_start, options.study_end) == (date(1998, 12, 2), date(2009, 12, 4))
    assert options.valuation_date == date(2009, 12, 5)
    assert read(FRAME.drop("pension").write_csv()).schemes[0].options.weight == "lives"


def test_an_exact_repeat_counts_once(read):
    found = read(GOOD + GOOD.splitlines()[2])
    assert rows(found) == ROWS and warnings(found) == {"repeated_member": 5}


def test_pensions_erased_at_death_do_not_weigh_the_fit(read):
    found = read(GOOD.replace("1555.0", "0"))
    assert found.schemes[0].options.weight == "lives" and warnings(found) == {"pension_missing": 3}


def crowd(seed, count=4000):
    """Members with ordinary birthdays, of whom 5% die each year from 2000 to 2009."""
    random = np.random.default_rng(seed)
    days = random.exponential(20 * 365.25, count)
    return pl.DataFrame(
        {
            "member": range(count),
            "sex": "male",
            "birth_date": np.datetime64("1915-01-01") + random.integers(9000, size=count),
            "entry_date": date(2000, 1, 1),
            "exit_date": np.datetime64("2000-01-01") + days.clip(max=3652).astype(int),
            "status": np.where(days < 3653, "dead", "alive"),
        }
    )


def test_ordinary_members_raise_no_warning(read):
    assert [warnings(read(crowd(seed).write_csv())) for seed in range(8)] == [{}] * 8


def test_warnings(read):
    members, row = crowd(0), pl.int_range(pl.len())

    def with_births(condition, birth):
        changed = pl.when(condition).then(birth).otherwise("birth_date")
        return warnings(read(members.with_columns(birth_date=changed).write_csv()))

    assert with_births(row.is_between(10, 30), date(1930, 6, 30)) == {"birth_date_heap": 12}
    assert "birth_date_heap" in with_births(row < 100, pl.col("birth_date").dt.truncate("1y"))
    first_alive = members["status"].index_of("alive")
    assert with_births(row == first_alive, date(1898, 2, 3)) == {"very_old_member": first_alive + 2}
    late = (pl.col("exit_date") > date(2009, 12, 31) - timedelta(120)) & (row % 5 > 0)
    unreported = members.with_columns(
        status=pl.when(late).then(pl.lit("alive")).otherwise("status")
    )
    assert "late_reported_deaths" in warnings(read(unreported.write_csv()))
    earlier = read(members.write_csv(), study_end="2005-12-31")
    assert "changed_since_valuation" in {finding.code for finding in earlier.findings}


def test_what_would_misstate_a_liability_is_a_warning(read):
    assert warnings(read(GOOD, valuation_date="2012-01-01")) == {"stale_members": None}
    assert warnings(read(FRAME.with_columns(widows_pension=1).write_csv())) == {"spouses_unread": 1}
    shares = FRAME.with_columns(survivor_share=0.5).write_csv()
    assert warnings(read(shares)) == {"share_without_spouse": 2}
