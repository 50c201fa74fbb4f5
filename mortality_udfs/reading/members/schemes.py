"""Checked records and a scheme's options -> a scheme with every default settled."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl

from mortality_udfs.errors import InputError, suggest
from mortality_udfs.findings import Finding
from mortality_udfs.reading.members import amounts, checks, exits
from mortality_udfs.reading.members.checks import (
    ALIVE,
    BIRTH,
    DEAD,
    ENTRY,
    EXIT,
    IS_DEPENDANT,
    SHARE,
    SPOUSE_BIRTH,
    VALUED,
    flag,
    holds,
)
from mortality_udfs.reading.members.factors import PENSION_BAND, assign_groups
from mortality_udfs.reading.members.options import IN_PAYMENT
from mortality_udfs.reading.members.records import FACTOR
from mortality_udfs.reading.members.spells import one_row_a_spell
from mortality_udfs.settings.schemes import SchemeOptions, Spouses

DEFAULT_PRODUCT = "life_due"
IS_OWED = (pl.col("pension") > 0) | (pl.col("lump_sum") > 0)
NEVER = date(9999, 1, 1)


@dataclass(frozen=True)
class Scheme:
    """`options` has no gaps, except that `product` stays None where no member needs it.

    `members` has a row for each spell of membership, and `groups` one for each sex and combination
    of factor levels, which the members' `risk_group` and `spouse_group` count from 0. `tranches`
    has the benefits of those who are valued, and its `life` counts them from 0.
    """

    name: str
    options: SchemeOptions
    members: pl.DataFrame
    groups: pl.DataFrame
    has_amounts: bool
    """Whether the pensions of those who died or left are known too."""
    tranches: pl.DataFrame
    tranches_of_the_dead: pl.DataFrame
    """Of those who have died since the last valuation. Their `life` also counts from 0."""


@dataclass(frozen=True)
class Membership:
    """All that was read. `schemes` is empty if any of `findings` is an error."""

    schemes: tuple[Scheme, ...]
    findings: tuple[Finding, ...]
    files: tuple[tuple[str, str], ...] = ()
    """The path and SHA-256 of each file."""


def settle_scheme(
    name: str,
    records: pl.DataFrame,
    given: SchemeOptions,
    populations: Collection[str],
    products: Collection[str],
    terms: pl.DataFrame,
    earlier_dates: Collection[date],
) -> tuple[Scheme, list[Finding]]:
    """Raises InputError for an option that the members or the project cannot meet."""
    place = f"mortality_schemes.{name}"
    dates = _dates(place, records, given)
    day, last_day = dates["valuation_date"], dates["study_end"]
    opening = max((earlier for earlier in earlier_dates if earlier < day), default=day)
    product = _default_product(place, records, given, products)
    records = records.with_columns(
        pl.col("product").fill_null(pl.lit(product, pl.String)),
        is_valued=_is_valued(day),
        has_died_since=DEAD & _is_valued(opening) & (day > EXIT),
        stated_pension="pension",
    )
    records = records.hstack(
        records.select("product")
        .join(terms, "product", "left", maintain_order="left")
        .drop("product")
    )
    records = amounts.uprate(place, records, given.past_increases, day)
    records = records.with_columns(paid_from=_paid_from(day)).drop("escalation", "start_age")
    members = _with_spouses(one_row_a_spell(records), given.spouses)

    findings = [
        *checks.suspicious_records(members, (dates["study_start"], last_day), day),
        *_unvaluable(records, day, products),
        *_valuation_notes(name, members, given, day),
        *exits.deaths_as_leavers(members, last_day),
    ]
    has_pensions = bool((members["pension"] > 0).any())
    if has_pensions:
        findings += amounts.review_amounts(members, day, given.past_increases is not None)
    untrusted = [finding for finding in findings if finding.code in amounts.UNTRUSTED]
    has_amounts = has_pensions and not untrusted
    makes_bands = PENSION_BAND in given.factors and not _has_column(members, FACTOR + PENSION_BAND)
    if not has_amounts and (given.weight == "amounts" or makes_bands):
        cause = untrusted[0] if untrusted else "The members have no pensions."
        raise InputError(f"{place}: `weight: amounts` and pension_band need every pension. {cause}")
    options = given.model_copy(
        update=dates
        | {"reference": _reference(place, given, populations), "product": product}
        | {"weight": given.weight or ("amounts" if has_amounts else "lives")}
    )
    members, groups, noted = assign_groups(name, members, given.factors, last_day)
    lives = members.select("spell", "spouse_chance", VALUED, "has_died_since")
    living = _tranches(records, lives.filter(VALUED), options)
    dead = _tranches(records, lives.filter("has_died_since"), options)
    return Scheme(name, options, members, groups, has_amounts, living, dead), [*findings, *noted]


def _paid_from(day: date) -> pl.Expr:
    """The day on which a row's deferment ends, for the study; the entry if it had none."""
    age = pl.coalesce(pl.col("retirement_age").clip(0, 200), "start_age")
    at_age = BIRTH + pl.duration(days=(age * checks.DAYS_A_YEAR).round())
    status = pl.col("living_status")
    retired_early = status.is_in(IN_PAYMENT) & (at_age > pl.min_horizontal(EXIT, day))
    waits_on = (status == "deferred") & (ALIVE | at_age.is_null())
    by_age = (
        pl.when(retired_early | IS_DEPENDANT)
        .then(None)
        .when(waits_on)
        .then(NEVER)
        .otherwise(at_age)
    )
    return pl.coalesce("pension_start", by_age, ENTRY)


def _is_valued(day: date) -> pl.Expr:
    """Alive and entered as the day begins: a death is at noon, and a leaver's day is not observed."""
    return (day >= ENTRY) & (ALIVE | (day < EXIT) | (DEAD & (day == EXIT)))


def _with_spouses(members: pl.DataFrame, assumed: Spouses | None) -> pl.DataFrame:
    """With `spouse_chance`, and the years by which an assumed spouse is older than the member."""
    may_have = (VALUED | pl.col("has_died_since")) & ~IS_DEPENDANT
    is_named = (
        may_have & (SHARE > 0) & SPOUSE_BIRTH.is_not_null() & pl.col("spouse_sex").is_not_null()
    )
    is_assumed = may_have & SPOUSE_BIRTH.is_null() & SHARE.ne_missing(0) & (assumed is not None)
    proportion, gap = (assumed.proportion, assumed.age_difference) if assumed else (0.0, 0.0)
    is_husband = pl.col("sex") == "male"
    other_sex = pl.when(is_husband).then(pl.lit("female")).otherwise(pl.lit("male"))
    return members.with_columns(
        spouse_sex=pl.when(is_named).then("spouse_sex").when(is_assumed).then(other_sex),
        spouse_birth_date=pl.when(is_named).then(SPOUSE_BIRTH),
        spouse_chance=pl.when(is_named).then(1.0).when(is_assumed).then(proportion).otherwise(0.0),
        assumed_age_gap=pl.when(is_assumed)
        .then(pl.when(is_husband).then(gap).otherwise(-gap))
        .otherwise(0.0),
    )


def _tranches(records: pl.DataFrame, members: pl.DataFrame, options: SchemeOptions) -> pl.DataFrame:
    life_of_spell = np.full(records.select(pl.max("spell")).item() + 1, -1, np.int32)
    life_of_spell[members["spell"].to_numpy()] = np.arange(len(members))
    life = life_of_spell[records["spell"].to_numpy()]
    owed = np.flatnonzero(life >= 0)
    owed = owed[np.argsort(life[owed], kind="stable")]
    age, assumed_share = pl.col("retirement_age"), options.spouses.share if options.spouses else 0.0
    terms = "product", "pension", "lump_sum", "survivor_share", "retirement_age", "pension_start"
    has_spouse = (members["spouse_chance"] > 0).gather(life[owed])
    return records.select("file", "line", *terms)[owed].with_columns(
        pl.when(age.is_between(*checks.RETIREMENT_AGES)).then(age),
        survivor_share=pl.when(has_spouse).then(SHARE.fill_null(assumed_share)),
        life=life[owed],
    )


def _has_column(members: pl.DataFrame, name: str) -> bool:
    return name in members.columns and members[name].count() > 0


def _reference(place: str, given: SchemeOptions, populations: Collection[str]) -> str:
    if given.reference is None and len(populations) == 1:
        return next(iter(populations))
    if given.reference is None:
        raise InputError(
            f"{place}.reference is needed, since the data hold several populations. Name the one "
            f"to set the scheme against: {', '.join(sorted(populations)[:40])}."
        )
    if populations and given.reference not in populations:
        advice = suggest(given.reference, sorted(populations))
        raise InputError(f"{place}.reference cannot be {given.reference!r}. {advice}")
    return given.reference


def _dates(place: str, members: pl.DataFrame, given: SchemeOptions) -> dict[str, date]:
    first, last = members.select(
        ENTRY.min(), pl.max_horizontal(EXIT, ENTRY).max().alias("last")
    ).row(0)
    end = given.study_end or last
    start = given.study_start or min(first, end)
    if start > end:
        raise InputError(
            f"{place}.study_start is after study_end, which is the last date in the file unless it "
            "is given. Correct one of them."
        )
    day = given.valuation_date or end + timedelta(days=1)
    return {"study_start": start, "study_end": end, "valuation_date": day}


def _default_product(
    place: str, members: pl.DataFrame, given: SchemeOptions, products: Collection[str]
) -> str | None:
    if given.product is not None:
        if given.product not in products:
            advice = suggest(given.product, products)
            raise InputError(f"{place}.product cannot be {given.product!r}. {advice}")
        return given.product
    if DEFAULT_PRODUCT in products or len(products) == 1:
        return DEFAULT_PRODUCT if DEFAULT_PRODUCT in products else next(iter(products))
    if holds(members, ALIVE, pl.col("product").is_null(), IS_OWED):
        raise InputError(
            f"{place}.product is needed for the members whose row names none. "
            f"The choices are: {', '.join(products)}."
        )
    return None


def _unvaluable(members: pl.DataFrame, day: date, products: Collection[str]) -> Iterator[Finding]:
    living = ALIVE & VALUED
    if not members["is_valued"].any() and holds(members, ALIVE):
        message = "Every living member entered after valuation_date. Correct one of the dates."
        yield from flag(members, ALIVE, "error", "impossible_date", message)
    if members["pension"].count():
        message = "A living member's pension is empty. Give the yearly amount, or 0."
        yield from flag(
            members, living & pl.col("pension").is_null(), "error", "bad_pension", message
        )
    message = (
        "product is not in annuity_products. Correct it, or add it to "
        f"assumptions/annuity_products.csv. The choices are: {', '.join(products)}."
    )
    unknown = ~pl.col("product").is_in(list(products))
    yield from flag(members, living & unknown, "error", "unknown_product", message)
    message = "The member or spouse was born after valuation_date. Correct one of the dates."
    unborn = pl.max_horizontal(BIRTH, "spouse_birth_date") > day
    yield from flag(members, living & unborn, "error", "impossible_date", message)


def _valuation_notes(
    name: str, members: pl.DataFrame, given: SchemeOptions, day: date
) -> Iterator[Finding]:
    file = members["file"][0]
    last = members.select(pl.max_horizontal(EXIT, ENTRY).max()).item()
    if given.spouses and not holds(members, pl.col("spouse_chance") > 0, SPOUSE_BIRTH.is_null()):
        message = (
            f"{name}: the option `spouses` applies to nobody, since each row names a spouse or has a "
            "survivor_share of 0. Empty the share where the spouse is not known."
        )
        yield Finding("warning", "spouses_unused", message, file)
    if not holds(members, VALUED, IS_OWED):
        message = f"{name} has no living member with a pension, so it has no liability."
        yield Finding("info", "nobody_to_value", message, file)
    elif not (members["exit_date"].count() or given.valuation_date or given.study_end):
        message = (
            f"{name} is valued on the day after its last entry_date, since no row has an exit_date. "
            "Set the scheme's valuation_date to the day of the extract."
        )
        yield Finding("warning", "valuation_date_assumed", message, file)
    elif members["exit_date"].count() and day - last > checks.A_YEAR:
        message = (
            f"{name}: valuation_date is over a year after the last date in the file. All who were "
            "alive then are valued as if they still were. Use a later file, or an earlier date."
        )
        yield Finding("warning", "stale_members", message, file)
