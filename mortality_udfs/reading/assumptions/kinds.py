"""The kinds of assumption, with their columns, and how a header tells which kind it heads."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from mortality_udfs.reading.assumptions.options import AssumptionOptions
from mortality_udfs.reading.files.sources import Source
from mortality_udfs.reading.files.tables import squeezed
from mortality_udfs.reading.layout.hints import path_names

TEXT, WHOLE, NUMBER = pl.String(), pl.Int32(), pl.Float64()


@dataclass(frozen=True)
class Kind:
    """One kind of assumption. Its first column is the name that rows go by."""

    file: str
    columns: dict[str, pl.DataType]
    required: tuple[str, ...]
    synonyms: dict[str, str] = field(default_factory=dict)
    optional: dict[str, pl.DataType] = field(default_factory=dict)
    """Columns that a frame has only if its file gives them."""

    @property
    def schema(self) -> pl.Schema:
        return pl.Schema({**self.columns, "file": TEXT, "line": pl.Int64()})

    @property
    def types(self) -> dict[str, pl.DataType]:
        return self.columns | self.optional

    @property
    def name_column(self) -> str:
        return next(iter(self.columns))

    def column_for(self, heading: str) -> str | None:
        """The column that a heading stands for. Units, as in "rate (%)", are no part of a name."""
        names = {squeezed(name): name for name in self.types}
        word = squeezed(heading.partition("(")[0].partition(" per 1")[0])
        return {"name": self.name_column, **self.synonyms, **names}.get(word)

    def complete(self, source: Source[AssumptionOptions], rows: pl.DataFrame) -> pl.DataFrame:
        """`rows` with every column of the kind, null where it is absent."""
        rows = rows.with_columns(file=pl.lit(source.place))
        absent = (pl.lit(None).alias(name) for name in self.columns if name not in rows.columns)
        given = {name: kind for name, kind in self.optional.items() if name in rows.columns}
        if "term_has_unit" in rows.columns:
            given["term_has_unit"] = pl.Boolean()
        schema = pl.Schema({**self.schema, **given})
        return rows.with_columns(absent).select(schema.names()).cast(schema)


PRODUCTS = Kind(
    "annuity_products",
    {
        "product": TEXT,
        "timing": TEXT,
        "payments_per_year": WHOLE,
        "deferral": NUMBER,
        "term": NUMBER,
        "guarantee": NUMBER,
        "escalation": NUMBER,
    },
    ("product",),
    {
        "frequency": "payments_per_year",
        "deferment": "deferral",
        "indexation": "escalation",
        "retirementage": "start_age",
    },
    {
        "start_age": NUMBER,
        "fractional": TEXT,
        "index": TEXT,
        "floor": NUMBER,
        "cap": NUMBER,
        "increase_month": WHOLE,
        "revaluation": TEXT,
        "revaluation_cap": NUMBER,
        "spouse_in_deferment": TEXT,
    },
)
_QUALITIES = ("", "spot", "zero", "zerocoupon", "par", "real", "nominal", "interest", "discount")
_TERM_WORDS = ("term", "maturity", "tenor", "duration", "timetomaturity", "")
_UNITS = ("years", "months", "days", "inyears", "inmonths", "yrs")
_CURVE_WORDS = (
    {term + unit: "term" for term in _TERM_WORDS for unit in ("", *_UNITS) if term + unit}
    | {quality + noun: "rate" for quality in _QUALITIES for noun in ("rate", "yield")}
    | dict.fromkeys(("spot", "ytm", "yieldtomaturity", "forwardrate"), "rate")
    | dict.fromkeys(("asof", "asat", "curvedate", "tradedate"), "date")
)
_CURVE_OPTIONS: dict[str, pl.DataType] = {"interpolation": TEXT, "date": pl.Date()}
_INDICES = ("inflation", "impliedinflation", "cpi", "cpih", "rpi", "hicp", "breakeven")
CURVES = Kind(
    "yield_curves",
    {"curve": TEXT, "term": NUMBER, "rate": NUMBER, "rate_type": TEXT, "coupons_per_year": WHOLE},
    ("curve", "rate"),
    _CURVE_WORDS | {"type": "rate_type"},
    _CURVE_OPTIONS,
)
BASE_TABLES = Kind(
    "base_tables",
    {
        "base_table": TEXT,
        "population": TEXT,
        "sex": TEXT,
        "base_year": WHOLE,
        "age": WHOLE,
        "death_probability": NUMBER,
    },
    ("base_table", "age", "death_probability", "base_year"),
    {
        "table": "base_table",
        "gender": "sex",
        "year": "base_year",
        "x": "age",
        "qx": "death_probability",
        "q": "death_probability",
    },
    {"duration": WHOLE, "age_basis": TEXT},
)
SCENARIOS = Kind(
    "scenarios",
    {"scenario": TEXT, "mortality_multiplier": NUMBER, "rate_shift": NUMBER, "base_table": TEXT},
    ("scenario",),
    {"scale": "improvement_scale"},
    {
        "improvement_scale": TEXT,
        "deferred_base_table": TEXT,
        "age_rating": WHOLE,
        "inflation_shift": NUMBER,
        "model": TEXT,
        "sex": TEXT,
        "status": TEXT,
        "young_base_table": TEXT,
    },
)
COUPLES = Kind(
    "joint_products",
    {
        "product": TEXT,
        "first_sex": TEXT,
        "second_sex": TEXT,
        "age_difference": WHOLE,
        "survivor_share": NUMBER,
        "kind": TEXT,
    },
    ("product", "first_sex", "second_sex"),
)
SCALES = Kind(
    "improvement_scales",
    {
        "scale": TEXT,
        "population": TEXT,
        "sex": TEXT,
        "age": WHOLE,
        "year": WHOLE,
        "improvement": NUMBER,
    },
    ("scale", "age", "improvement"),
    {
        "improvementscale": "scale",
        "model": "scale",
        "gender": "sex",
        "x": "age",
        "improvementrate": "improvement",
        "mortalityimprovement": "improvement",
    },
    {"trend": NUMBER, "applies_to": TEXT},
)
INFLATION = Kind(
    "inflation_curves",
    {"index": TEXT, "term": NUMBER, "rate": NUMBER, "volatility": NUMBER},
    ("index", "rate"),
    _CURVE_WORDS | {index + noun: "rate" for index in _INDICES for noun in ("", "rate")},
    _CURVE_OPTIONS,
)
KINDS = (PRODUCTS, CURVES, BASE_TABLES, SCENARIOS, COUPLES, SCALES, INFLATION)

BY_MEASURE = {
    "death_probability": BASE_TABLES,
    "improvement": SCALES,
    "trend": SCALES,
    "rate": CURVES,
}
"""The columns that hold a table's rates, with the kind that each belongs to."""


def measure_for(heading: str) -> str | None:
    """The measure that a heading names, if any."""
    found = (kind.column_for(heading) for kind in BY_MEASURE.values())
    return next((name for name in found if name in BY_MEASURE), None)


def kind_of(source: Source[AssumptionOptions], headings: Sequence[str]) -> Kind | None:
    """The kind with the most columns among `headings`; the file's name settles a tie."""
    overrides = {squeezed(name): role for name, role in source.options.columns.items()}
    return kind_with(source, [overrides.get(squeezed(text), text) for text in headings if text])


def kind_with(source: Source[AssumptionOptions], wordings: Sequence[str]) -> Kind | None:
    """As `kind_of`, for headings to which the entry's `columns` have been applied."""
    stem = squeezed(path_names(source.name)[0])

    def score(kind: Kind) -> tuple[int, bool]:
        known = set(map(kind.column_for, wordings)) - {None}
        return len(known), stem.startswith(squeezed(kind.file))

    best = max(KINDS, key=score)
    found, named = score(best)
    return best if found >= 2 or (found == len(wordings) == 1 and named) else None
