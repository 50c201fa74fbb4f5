"""Known rates, laid out in random shapes, are read rightly or refused, and never misread."""
# ruff: noqa: C408

import csv
import io
import math
import random

import pytest

from mortality_udfs.errors import InputError
from tests.reading.helpers import read, workbook
from tests.support import examples

SHAPES = examples(100)
SEXES = [("Males", "Females"), ("Men", "Women"), ("männlich", "weiblich"), ("Hombres", "Mujeres")]
AGE_STYLES = [
    ("{}", "{}-{}", "{}+"),
    ("{} years", "{} to {} years", "{} years and over"),
    ("{}-Jährige", "{} bis {} Jahre", "{} Jahre und mehr"),
    ("Age at death, {} years", "Age at death, {} to {} years", "Age at death, {} years and over"),
    ("{} yaş", "{} ile {} yaş", "{} yaş ve üzeri"),
    ("{}歳", "{}から{}歳", "{}歳以上"),
]
HEADINGS = [
    dict(m="mx", q="qx", l="lx", d="dx", L="Lx", T="Tx", e="ex", p="px", M="Mx", D="Dx"),
    dict(
        m="m(x)",
        q="q(x)",
        l="l(x)",
        d="d(x)",
        L="L(x)",
        T="T(x)",
        e="e(x)",
        p="p(x)",
        M="M(x)",
        D="D(x)",
    ),
    dict(
        m="Death rate",
        q="Probability of dying",
        l="Alive",
        d="Deaths",
        L="Person-years",
        T="Years left",
        e="Life expectancy",
        p="Survival",
        M="Mx",
        D="Discounted",
    ),
]
UNITS = dict(
    m="rate",
    q="probability",
    l="number",
    d="number",
    L="number",
    T="number",
    e="year",
    p="probability",
    M="",
    D="",
)


class Shape:
    """Two sexes and two years of one life table, and one way to print them."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        pick = self.random.choice
        self.width = pick([1, 1, 5])
        self.ages = range(pick([60, 70]), 91, self.width)
        self.sexes = dict(zip(("male", "female"), pick(SEXES), strict=True))
        self.years = pick([(2018, 2019), (1975, 1976)])
        self.age_style, self.headings = pick(AGE_STYLES), pick(HEADINGS)
        self.per = pick([1, 1, 1, 1000])
        extras = self.random.sample("LTepMD", pick([0, 0, 2, 6]))
        self.functions = [*pick(["m", "q", "mq"]), *pick(["", "l", "ld", "ld"]), *extras]
        if "d" not in self.functions:
            self.functions = [name for name in self.functions if name != "L"]
        self.random.shuffle(self.functions)
        self.places = {
            key: pick(["column", "section", "block", "group", "sheet"]) for key in ("sex", "year")
        }
        self.has_units, self.repeats_header = pick([True, False]), pick([True, False])
        self.gap = [""] * pick([0, 1])

    def rate(self, sex, year, age):
        return 0.01 * math.exp(0.09 * (age - 62) - 0.4 * (sex == "female") - 0.03 * (year % 2))

    def values(self, sex, year):
        """The printed functions, by age."""
        alive, rows = 100_000, []
        for age in self.ages:
            m = self.rate(sex, year, age)
            q = -math.expm1(-m * self.width)
            lived, left = alive * (1 - q / 2) * self.width, 0.5 + (100 - age) / 2
            found = dict(
                m=m * self.per,
                q=q * self.per,
                l=alive,
                d=alive * q,
                L=lived,
                T=alive * left,
                e=left,
                p=1 - q,
                M=alive * 0.2,
                D=alive * 0.3,
            )
            rows.append(
                [round(found[name], 8 if name in "mqpe" else None) for name in self.functions]
            )
            alive *= 1 - q
        return rows

    def label(self, age):
        single, group, top = self.age_style
        return (
            top.format(age)
            if age == 90
            else single.format(age)
            if self.width == 1
            else group.format(age, age + 4)
        )

    def combinations(self, place, fixed):
        """Each way to fix the keys that stand in `place`, with its captions."""
        found = [(fixed, [])]
        for key, values in (("year", self.years), ("sex", self.sexes)):
            if self.places[key] == place:
                found = [
                    (own | {key: value}, [*captions, self.sexes.get(value, str(value))])
                    for own, captions in found
                    for value in values
                ]
        return found

    def panel(self, fixed):
        """The header rows and body of one table, whose groups share its ages."""
        keys = [key for key in ("year", "sex") if self.places[key] == "column"]
        groups, lead = self.combinations("group", {}), [""] * (len(keys) + 1)
        names = [
            self.headings[n] + (" per 1,000" if n in "mq" and self.per > 1 else "")
            for n in self.functions
        ]
        blanks = [""] * (len(names) - 1)
        head = [
            lead + [cell for _, own in groups for cell in (own[level], *blanks)]
            for level in range(len(groups[0][1]))
        ]
        head.append([*keys, "Age", *names * len(groups)])
        if self.has_units:
            head.append(lead + [UNITS[name] for name in self.functions] * len(groups))
        body = []
        for own, captions in self.combinations("column", fixed):
            columns = [self.values(**(own | group)) for group, _ in groups]
            body += [
                [*captions, self.label(age), *(cell for column in columns for cell in column[i])]
                for i, age in enumerate(self.ages)
            ]
        return head, body

    def band(self, fixed):
        """The header rows and body of the tables that stand side by side."""
        panels = []
        for own, captions in self.combinations("block", fixed):
            head, body = self.panel(own)
            panels.append(([[text] + [""] * (len(head[0]) - 1) for text in captions] + head, body))
        return [
            [[cell for row in rows for cell in row + self.gap] for rows in zip(*part, strict=True)]
            for part in zip(*panels, strict=True)
        ]

    def sheet(self, fixed):
        rows = self.random.choice([[], [["Life tables, Utopia"], ["Released 3 March 2021"], []]])
        for number, (own, captions) in enumerate(self.combinations("section", fixed)):
            head, body = self.band(own)
            captions = [[text] for text in captions]
            rows += (
                [*captions, *head, *body, []]
                if self.repeats_header
                else [*head * (number == 0), *captions, *body]
            )
        notes = [
            [n, "Rates by age and year are for the deaths of residents, at 1,000 places."]
            for n in range(1, 60)
        ]
        return rows + self.random.choice([[], [[], ["Footnotes:"], *notes]])

    def files(self):
        sheets = {
            " ".join(names) or "Table": self.sheet(own)
            for own, names in self.combinations("sheet", {})
        }
        if len(sheets) > 1 or self.random.random() < 0.2:
            return {"x.xlsx": workbook(sheets)}
        csv.writer(text := io.StringIO(), delimiter=self.random.choice(",;\t")).writerows(
            *sheets.values()
        )
        return {"x.csv": text.getvalue()}


def outcome(folder, seed):
    """ "read" or "refused"; an assertion fails if any cell is wrong, missing or extra."""
    shape = Shape(seed)
    try:
        rows = read(folder / str(seed), shape.files()).rows
    except InputError as error:
        assert "cannot be read" not in str(error), f"seed {seed}: {error}"
        return "refused"
    assert rows["deaths"].null_count() == rows["exposure"].null_count() == len(rows), seed
    assert rows["population"].n_unique() == 1, seed
    found = sorted(rows.select("sex", "year", "age", "age_width", "death_rate").rows())
    truth = sorted(
        (
            sex,
            year,
            age,
            shape.width if age < 90 else None,
            pytest.approx(shape.rate(sex, year, age), rel=1e-5),
        )
        for sex in shape.sexes
        for year in shape.years
        for age in shape.ages
    )
    assert found == truth, seed
    return "read"


def test_random_shapes_are_read_rightly_or_refused(tmp_path):
    outcomes = [outcome(tmp_path, seed) for seed in range(SHAPES)]
    # Refusing everything would never misread, either.
    assert outcomes.count("read") >= 0.9 * SHAPES
