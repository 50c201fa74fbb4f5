"""The options of one pension scheme."""

from datetime import date
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, StrictBool, field_validator, model_validator

from mortality_udfs.settings.ranges import FIRST_YEAR, LAST_YEAR
from mortality_udfs.settings.types import Checked

Weight = Literal["lives", "amounts"]


def _iso_date(value: object) -> date:
    """Pydantic alone would take a number for seconds since 1970."""
    try:
        day = date.fromisoformat(str(value).removesuffix(" 00:00:00"))
    except ValueError:
        raise ValueError("Write a date with the year first, such as 2024-12-31") from None
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise ValueError(f"The year must be from {FIRST_YEAR} to {LAST_YEAR}")
    return day


Day = Annotated[date, BeforeValidator(_iso_date)]
Increase = Annotated[float, Field(ge=-0.1, lt=0.5)]


class Spouses(Checked):
    """The spouses of members whose row names none. They are of the other sex."""

    proportion: float = Field(ge=0, le=1)
    """The chance that a member has a living spouse on the valuation date."""
    age_difference: float = Field(ge=-30, le=30)
    """The wife's age less the husband's."""
    share: float = Field(ge=0, le=1)


class SchemeOptions(Checked):
    """One entry of `mortality_schemes`. docs/schemes.md explains each option."""

    reference: str | None = None
    study_start: Day | None = None
    study_end: Day | None = None
    valuation_date: Day | None = None
    factors: tuple[str, ...] = ()
    weight: Weight | None = None
    mortality: Literal["fitted", "reference", "credibility"] = "fitted"
    shrinkage: StrictBool = True
    product: str | None = None
    publish_members: StrictBool = False
    spouses: Spouses | None = None
    past_increases: Increase | dict[int, Increase] | None = None
    study: Literal["everyone", "pensioners"] = "everyone"
    expected: str | None = None

    @model_validator(mode="after")
    def _credibility_needs_a_table(self) -> "SchemeOptions":
        if self.mortality == "credibility" and self.expected is None:
            raise ValueError(
                "`mortality: credibility` needs `expected`: a scenario with a base table"
            )
        return self

    @model_validator(mode="before")
    @classmethod
    def _empty_entry(cls, entry: object) -> object:
        return {} if entry is None else entry

    @field_validator("factors", mode="before")
    @classmethod
    def _one_or_several(cls, value: object) -> object:
        return [value] if isinstance(value, str) else value
