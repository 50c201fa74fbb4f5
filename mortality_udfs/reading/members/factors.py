"""Rating factors -> risk groups: one for each sex and combination of levels that occurs."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import polars as pl

from mortality_udfs.errors import InputError
from mortality_udfs.findings import Finding
from mortality_udfs.reading.layout.labels import clean_name, is_date, usual_spellings
from mortality_udfs.reading.members.checks import flag
from mortality_udfs.reading.members.exits import one_sided_levels
from mortality_udfs.reading.members.records import FACTOR

PENSION_BAND = "pension_band"
PENSION_BANDS = ("low", "middle", "high")
DIMENSIONS = ("all", "sex", "age_band", "year")
MAX_LEVELS = 50
MAX_GROUPS = 1000
FEWEST_A_LEVEL = 2
"""On average. A column with fewer is a name or a number that identifies members."""


def assign_groups(
    scheme: str, members: pl.DataFrame, factors: Sequence[str], last_day: date
) -> tuple[pl.DataFrame, pl.DataFrame, list[Finding]]:
    """The members with `risk_group` and `spouse_group`, the groups, and what was noticed.

    A spouse is in the group of their own sex and the member's levels.
    """
    place = f"mortality_schemes.{scheme}.factors"
    findings: list[Finding] = []
    factors = list(dict.fromkeys(factors))
    for factor in factors.copy():
        column = FACTOR + factor
        if factor in DIMENSIONS:
            raise InputError(f"{place} cannot hold '{factor}', which is always shown. Remove it.")
        if column in members.columns and members[column].count():
            members = members.with_columns(_levels(place, factor, members))
            if one_sided := list(one_sided_levels(members, factor, column, last_day)):
                findings += one_sided
                factors.remove(factor)
        elif factor == PENSION_BAND:
            bands, note = _pension_bands(scheme, members["pension"])
            members = members.with_columns(bands.alias(column))
            findings.append(note)
        else:
            raise InputError(f"{place}: the members have no column '{factor}'. Correct the name.")
    columns = [FACTOR + factor for factor in factors]
    lives = (
        members.lazy().select(pl.col(n).cast(pl.String).alias("sex"), *columns)
        for n in ("sex", "spouse_sex")
    )
    groups = pl.concat(lives).unique().drop_nulls("sex").sort(pl.all()).collect()
    if len(groups) > MAX_GROUPS:
        raise InputError(
            f"{place} make {len(groups):,} groups, and the limit is {MAX_GROUPS:,}. "
            "Use fewer factors, or merge their levels."
        )
    groups = groups.with_columns(risk_group=pl.int_range(pl.len(), dtype=pl.Int32))
    for sex, name in (("sex", "risk_group"), ("spouse_sex", "spouse_group")):
        keys = members.lazy().select(*columns, sex=pl.col(sex).cast(pl.String))
        found = keys.join(groups.lazy(), on=["sex", *columns], how="left", maintain_order="left")
        members = members.with_columns(found.select(pl.col("risk_group").alias(name)).collect())
    described = [
        {
            "risk_group": number,
            "sex": sex,
            "factors": ", ".join(f"{f}={level}" for f, level in zip(factors, levels, strict=True)),
            "levels": [{"factor": f, "level": v} for f, v in zip(factors, levels, strict=True)],
        }
        for sex, *levels, number in groups.iter_rows()
    ]
    return members, pl.DataFrame(described), findings


def _levels(place: str, factor: str, members: pl.DataFrame) -> pl.Series:
    """The factor's column, with one spelling for each level. Levels are published, so few may be."""
    cells = members[FACTOR + factor]
    message = f"{factor} is empty. Give the level that the member has, or had while alive."
    for finding in flag(members, pl.col(cells.name).is_null(), "error", "missing_value", message):
        raise InputError(str(finding))
    spellings = usual_spellings(cells.value_counts().iter_rows())
    levels = set(spellings.values())
    most = min(MAX_LEVELS, max(2, len(members) // FEWEST_A_LEVEL))
    if len(levels) > most or any(map(is_date, levels)):
        raise InputError(
            f"{place}: '{factor}' holds dates, or has so many levels ({len(levels):,}) that they "
            f"could identify members. Group its values into {most} levels or fewer."
        )
    return cells.replace({text: clean_name(usual) for text, usual in spellings.items()})


def _pension_bands(scheme: str, pensions: pl.Series) -> tuple[pl.Series, Finding]:
    """Thirds of the members by pension. The limits are rounded, so as to be nobody's own."""
    amounts = pensions.fill_null(0).to_numpy()
    low, high = (float(f"{limit:.2g}") for limit in np.quantile(amounts, [1 / 3, 2 / 3]))
    bands = pl.Series(PENSION_BANDS).gather(np.searchsorted([low, high], amounts, side="right"))
    message = f"{scheme}: pension_band is low under {low:,.10g}, and high from {high:,.10g}."
    return bands, Finding("info", "pension_bands", message)
