"""What a curve's numbers mean: by its entry, or else by the words in and around its table."""

import re
from typing import Any

import polars as pl

from mortality_udfs.reading.assumptions.kinds import CURVES, INFLATION, Kind
from mortality_udfs.reading.assumptions.options import AssumptionOptions
from mortality_udfs.reading.files.sources import Source
from mortality_udfs.reading.files.tables import Table
from mortality_udfs.reading.layout.hints import path_names
from mortality_udfs.reading.layout.vocabulary import find_per, words_of
from mortality_udfs.reading.options import choose

INFLATION_WORDS = r"inflation|\b(?:uk|us)?(?:cpi[hu]?|rpi|hicp(?:xt)?)\b|break ?even|price index"
_REAL_WORDS = r"\b(?:real|tips|linked|linkers?|indexed|protected)\b"
_INTEREST_WORDS = rf"\b(?:yields?|discount\w*|interest|net of)\b|{_REAL_WORDS}"
_RATE_TYPES = {"spot": r"\b(?:spot|zero|sr)\b", "par": r"\b(?:par|py|ytm|yield to maturity)\b"}
_SURELY_PERCENT = 0.5
"""No curve is priced at a rate of 50%."""
_MAYBE_PERCENT = 0.1


def curve_kind(source: Source[AssumptionOptions], table: Table, worded: dict[str, str]) -> Kind:
    """Whether a table holds interest or inflation. Signs of both are a question for the user."""
    if source.options.curve_type:
        return INFLATION if source.options.curve_type == "inflation" else CURVES
    text = _words_around(source, table, *worded.values())
    names = {wording.lower(): column for column, wording in worded.items()}
    is_interest = bool(re.search(_INTEREST_WORDS, text)) or (
        "curve" in names and "inflation curve" not in text
    )
    is_inflation = bool(re.search(INFLATION_WORDS, text))
    if is_inflation and is_interest:
        cause = "its name, title or headings speak of both inflation and interest. Say which it is."
        raise source.error(cause, curve_type=choose(["discount", "inflation"]))
    has_indices = "index" in names and table.holds(
        pl.col(names["index"]).cast(pl.String).str.contains(r"\D")
    )
    return INFLATION if is_inflation or (has_indices and not is_interest) else CURVES


def with_default_name(
    source: Source[AssumptionOptions], table: Table, kind: Kind, words: str
) -> Source[AssumptionOptions]:
    """The source of a curve that takes the name of its sheet or file. Real yields say so in it."""
    name = source.sheet or path_names(source.name)[0]
    is_real = kind is CURVES and re.search(_REAL_WORDS, _words_around(source, table, words))
    suffix = "_real" if is_real and "real" not in words_of(name).split() else ""
    return source.with_defaults(name=name + suffix)


def with_conventions(
    source: Source[AssumptionOptions],
    table: Table,
    rows: pl.DataFrame,
    words: str,
    is_own_layout: bool,
    is_across: bool,
) -> pl.DataFrame:
    """The rows with rates as fractions, and spot rates as effective yearly ones.

    The project's own layout holds fractions and spot rates unless it says otherwise. In another,
    such as a publisher's, what is not said or plain from the numbers is asked for.
    """
    if "index" in rows.columns and source.options.rate_type == "par":
        raise source.error(
            "this was read as inflation, which has no par yields. Correct the entry."
        )
    if not is_own_layout and not rows.is_empty():
        rows = _as_fractions(source, table, rows)
        rows = _with_rate_type(source, table, rows, words, is_across)
    if source.options.compounding in (None, "yearly"):
        return rows
    if "rate_type" in rows.columns and (rows["rate_type"] == "par").any():
        raise source.error("`compounding` is for spot rates. Par yields take coupons_per_year.")
    times = {"half_yearly": 2, "quarterly": 4, "monthly": 12}.get(source.options.compounding or "")
    growth = (1 + pl.col("rate") / times) ** times if times else pl.col("rate").exp()
    return rows.with_columns(rate=growth - 1)


def _as_fractions(
    source: Source[AssumptionOptions], table: Table, rows: pl.DataFrame
) -> pl.DataFrame:
    sizes = rows["rate"].abs().fill_null(0).to_numpy()
    has_percent_signs = table.holds(pl.any_horizontal(pl.all().cast(pl.String).str.ends_with("%")))
    is_stated = any("%" in text or find_per(text) for text in table.headings.values())
    if source.options.per or is_stated or has_percent_signs:
        return rows
    if (sizes >= _SURELY_PERCENT).mean() > 0.5:
        source.report("info", "percent_assumed", "The rates can only be in percent.", table.line)
        return rows.with_columns(pl.col("rate") / 100)
    if sizes.max() >= _MAYBE_PERCENT:
        cause = f"a rate of {sizes.max():g} may be a fraction or in percent."
        raise source.error(cause, per=choose([1, 100]))
    return rows


def _with_rate_type(
    source: Source[AssumptionOptions], table: Table, rows: pl.DataFrame, words: str, is_across: bool
) -> pl.DataFrame:
    text = _words_around(source, table, words, *source.options.columns.values())
    if not source.options.rate_type and (
        re.search(r"\b(?:forwards?|fwd)\b", text) or words == "if"
    ):
        raise source.error(
            "these seem to be forward rates, which are not read. If they are spot rates or par "
            "yields, set `rate_type`."
        )
    if "rate_type" not in rows.columns:
        return rows
    found = [name for name, pattern in _RATE_TYPES.items() if re.search(pattern, text)]
    is_plain = not found and bool(table.column("rate")) and not is_across
    if len(found) == 1 or is_plain or source.options.compounding:
        rows = rows.with_columns(pl.col("rate_type").fill_null(next(iter(found), "spot")))
    missing: dict[str, Any] = {}
    if rows["rate_type"].is_null().any():
        missing["rate_type"] = choose(["par", "spot"])
    if (rows["coupons_per_year"].is_null() & rows["rate_type"].ne_missing("spot")).any():
        missing["coupons_per_year"] = choose([1, 2, 4, 12])
    if missing:
        cause = "nothing says in full how these rates are quoted. Bond yields are `par`, with their"
        raise source.error(
            f"{cause} coupons a year; zero-coupon rates are `spot`, with 1.", **missing
        )
    return rows


def _words_around(source: Source[AssumptionOptions], table: Table, *more: str) -> str:
    texts = (*path_names(source.name), table.sheet or "", *table.title, *table.headings.values())
    return ", ".join(map(words_of, (*texts, *more)))
