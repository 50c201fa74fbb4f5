"""Rows -> lives and their spells of membership, so that a life counts once however many it has.

The rows of one member with one entry_date are one spell, with a row for each tranche. A member who
leaves and joins again has several spells. Rows are grouped lazily, which is several times faster.
"""

from collections.abc import Iterator

import polars as pl

from mortality_udfs.findings import Finding
from mortality_udfs.reading.members.checks import (
    ALIVE,
    ENTRY,
    EXIT,
    SHARE,
    SPOUSE_BIRTH,
    flag,
    holds,
)
from mortality_udfs.reading.members.records import FACTOR

ROW, LIFE, SPELL = pl.col("row"), pl.col("life"), pl.col("spell")
OF_A_LIFE = ("sex", "birth_date")
OF_A_SPELL = ("status", "living_status", "exit_date")
OF_A_SPOUSE = ("spouse_sex", "spouse_birth_date")
"""These may be left empty on some of a spell's rows."""


def find_spells(records: pl.DataFrame) -> tuple[pl.DataFrame, list[Finding]]:
    """The records without exact copies, each with its `row` and its `spell`'s first row."""
    records, findings = _without_copies(records)
    records = records.with_row_index("row").with_columns(life=ROW)
    for is_kind, key in (
        (pl.col("member").is_not_null(), ("scheme", "member")),
        (pl.col("member").is_null(), ("file", "line")),  # The wide form gives a line several rows.
    ):
        if holds(records, is_kind):
            life = pl.when(is_kind).then(ROW.min().over(key)).otherwise("life")
            records = records.with_columns(records.lazy().select(life=life).collect())
    rejoins = holds(records, _differs("entry_date", LIFE))
    records = records.with_columns(spell=ROW.first().over("life", ENTRY) if rejoins else LIFE)
    if (records["row"] != records["life"]).any():
        uneven = [n for n in OF_A_SPOUSE if holds(records, _differs(n, SPELL))]
        findings += _conflicts(records, uneven)
        filled = (pl.col(name).drop_nulls().first().over("spell") for name in uneven)
        records = records.with_columns(filled)
        message = "The member has a spouse on another row. Give each row its survivor_share, or 0."
        lacks_share = ALIVE & SPOUSE_BIRTH.is_not_null() & SHARE.is_null()
        findings += flag(records, lacks_share, "error", "incomplete_spouse", message)
    return records.drop("life"), findings


def one_row_a_spell(records: pl.DataFrame) -> pl.DataFrame:
    """With the spell's whole pension, which is null if a part is, its largest share and first start."""
    if (records["row"] == records["spell"]).all():
        return records
    pension, summed = pl.col("pension"), ("pension", "stated_pension", "lump_sum")
    rows = records.lazy()
    totals = rows.group_by("spell").agg(
        pl.col(summed).sum(), SHARE.max(), pl.col("paid_from").min(), gaps=pension.null_count()
    )
    first_rows = rows.filter(ROW == SPELL).drop(*summed, "survivor_share", "paid_from")
    spells = first_rows.join(totals, on="spell", maintain_order="left")
    return spells.with_columns(pl.when(pl.col("gaps") == 0).then(pension)).drop("gaps").collect()


def _without_copies(records: pl.DataFrame) -> tuple[pl.DataFrame, list[Finding]]:
    """Rows without an identifier are all kept."""
    identified = pl.col("member").is_not_null()
    telling = pl.struct("member", "product", "birth_date", "pension")
    suspects = records.with_row_index("row").filter(_may_repeat(records, telling))
    copies = suspects.filter(~pl.struct(pl.exclude("row", "file", "line")).is_first_distinct())
    message = "The row repeats an earlier one exactly, and is counted once. Remove it."
    findings = list(flag(copies, identified, "warning", "repeated_member", message))
    message = (
        "The row is the same as an earlier one, and has no identifier to tell them apart. Both are "
        "counted. Add the column member, or remove the copy."
    )
    findings += flag(copies, ~identified, "warning", "repeated_member", message)
    dropped = copies.filter(identified)["row"]
    if not dropped.is_empty():
        records = records.filter(~pl.int_range(pl.len(), dtype=pl.UInt32).is_in(dropped.implode()))
    return records, findings


def _may_repeat(records: pl.DataFrame, values: pl.Expr) -> pl.Series:
    """Comparing hashes first spares the memory of comparing millions of whole rows."""
    hashes = records.select(values.struct.unnest()).hash_rows()
    ordered = hashes.sort()
    return hashes.is_in(ordered.filter(ordered == ordered.shift()).implode())


def _differs(name: str, first: pl.Expr) -> pl.Expr:
    return pl.col(name).ne_missing(pl.col(name).gather(first))


def _conflicts(records: pl.DataFrame, of_spouses: list[str]) -> Iterator[Finding]:
    def refuse(is_wrong: pl.Expr, earlier: pl.Expr, cause: str) -> Iterator[Finding]:
        wrong = records.select("file", "line", earlier=earlier, is_wrong=is_wrong).filter(
            "is_wrong"
        )
        if not wrong.is_empty():
            file, line = records.select("file", "line").row(wrong["earlier"][0])
            message = f"The member is also in {file}, line {line}, {cause}"
            yield from flag(wrong, pl.lit(True), "error", "conflicting_member", message)

    remedy = "A member has a row for each product, and they must agree on the life."
    factors = [name for name in records.columns if name.startswith(FACTOR)]
    for first, names in ((LIFE, OF_A_LIFE), (SPELL, (*OF_A_SPELL, *factors))):
        for name in names:
            label = name.removeprefix(FACTOR).removeprefix("living_")
            yield from refuse(_differs(name, first), first, f"with another {label}. {remedy}")
    for name in of_spouses:
        first = ROW.filter(pl.col(name).is_not_null()).first().over("spell")
        differs = pl.col(name) != pl.col(name).gather(first)
        yield from refuse(differs, first, f"with another {name}. {remedy}")

    tranche = pl.struct("spell", "product", "retirement_age", "pension_start")
    first = ROW.first().over(tranche) if _may_repeat(records, tranche).any() else ROW
    cause = (
        "with the same product and other details. Name each row's own product in the column "
        "product, or add up the amounts."
    )
    yield from refuse(first != ROW, first, cause)

    if (records["spell"] != records["life"]).any():
        previous = SPELL.shift().over("life", order_by=[ENTRY, ROW])
        has_left = (pl.col("status").gather(previous) == "left") & (EXIT.gather(previous) <= ENTRY)
        cause = (
            "with an earlier entry_date, and had not left by this one. Give all of a member's "
            "tranches the first entry_date; each can have its own pension_start."
        )
        yield from refuse((previous != SPELL) & ~has_left, previous, cause)
