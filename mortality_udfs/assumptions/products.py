"""The rows of annuity_products.csv and joint_products.csv, checked."""

from collections.abc import Sequence
from typing import Any

from mortality_udfs.actuarial.discounting import LAST_TERM
from mortality_udfs.actuarial.products import (
    FRACTIONAL_RULES,
    FREQUENCIES,
    KINDS,
    TIMINGS,
    Couple,
    Product,
)
from mortality_udfs.assumptions.rows import SEXES, Row
from mortality_udfs.findings import Finding

YES, NO = ("true", "yes", "1"), ("false", "no", "0")


def check_product(row: Row, indices: Sequence[str], findings: list[Finding]) -> Product:
    frequency = row.choice("payments_per_year", FREQUENCIES, 1)

    def months(column: str, most: int, step: int) -> int:
        years = row.number(column, 0, most, 0, " It is in years.")
        steps = round(12 * years / step)
        if abs(12 * years - steps * step) > 0.01:
            raise row.error(f"{column} is {years:g} years. Use a multiple of {step}/12 of a year.")
        return steps * step

    term = months("term", LAST_TERM, 12 // frequency) if row.has("term") else None
    guarantee = months("guarantee", 40, 12 // frequency)
    if term == 0:
        raise row.error("term is 0, which pays nothing. Leave it empty for a whole-life annuity.")
    if term is not None and guarantee > term:
        raise row.error("the guarantee is longer than the term. Shorten it, or lengthen the term.")
    return Product(
        row.get("product"),
        row.choice("timing", TIMINGS),
        frequency,
        months("deferral", 100, 1),
        term,
        guarantee,
        row.rate("escalation", findings, 0),
        months("start_age", 100, 1) / 12 if row.has("start_age") else None,
        row.choice("fractional", FRACTIONAL_RULES, "uniform"),
        **_increases(row, indices, findings),
        **_revaluation(row, indices, findings),
        spouse_in_deferment=row.choice("spouse_in_deferment", YES + NO, "false") in YES,
    )


def _increases(row: Row, indices: Sequence[str], findings: list[Finding]) -> dict[str, Any]:
    terms: dict[str, Any] = {n: row.rate(n, findings) for n in ("floor", "cap") if row.has(n)}
    if terms and not row.has("index"):
        raise row.error("floor and cap limit an index. Name one in index, or empty them.")
    if terms.get("floor", -1) > terms.get("cap", 1):
        raise row.error("floor is above cap. Correct one of them.")
    if row.has("index"):
        if row.get("escalation", 0):
            raise row.error("increases are fixed or linked. Empty either escalation or index.")
        terms["index"] = _index(row, "index", indices)
    if row.has("increase_month"):
        terms["increase_month"] = row.choice("increase_month", range(1, 13))
    return terms


def _revaluation(row: Row, indices: Sequence[str], findings: list[Finding]) -> dict[str, Any]:
    """The column `revaluation` holds a rate or the name of an index."""
    text = str(row.get("revaluation", "0"))
    rate = None if text in indices else _written_rate(text)
    if rate is None:
        cap = row.rate("revaluation_cap", findings) if row.has("revaluation_cap") else None
        return {"revaluation_index": _index(row, "revaluation", indices), "revaluation_cap": cap}
    if row.has("revaluation_cap"):
        raise row.error("revaluation_cap limits an index. Name one in revaluation, or empty it.")
    return {"revaluation": Row(row.cells | {"revaluation": rate}).rate("revaluation", findings)}


def _written_rate(text: str) -> float | None:
    """0.025, 0,025 or 2.5%."""
    try:
        number = float(text.removesuffix("%").replace(",", "."))
    except ValueError:
        return None
    return number / 100 if text.endswith("%") else number


def _index(row: Row, column: str, indices: Sequence[str]) -> str:
    if not indices:
        raise row.error(
            f"{column} '{row.get(column)}' needs an inflation curve. Add "
            "assumptions/inflation_curves.csv, with the columns index, term and rate."
        )
    return row.choice(column, indices)


def check_couple(row: Row, products: tuple[Product, ...]) -> Couple:
    kind = row.choice("kind", KINDS)
    usual_share = {"joint_life": 0, "last_survivor": 1}.get(kind)
    share = row.number("survivor_share", 0, 1, usual_share, " For half, write 0.5.")
    if kind == "joint_life" and share:
        raise row.error("a joint_life annuity stops at the first death. Empty survivor_share.")
    return Couple(
        row.choice("product", [product.name for product in products]),
        kind,
        row.choice("first_sex", SEXES),
        row.choice("second_sex", SEXES),
        int(row.number("age_difference", -60, 60, 0)),
        share,
    )
