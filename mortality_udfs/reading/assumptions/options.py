"""The entry of `mortality_files` for a file in `assumptions/`."""

import datetime
from typing import Annotated, Literal

from pydantic import Field

from mortality_udfs.reading.options import Name, Options, Positive, Year

AgeBasis = Literal["exact", "nearest", "last", "next"]
SelectAges = Literal["selection", "attained"]
Content = Literal["death_probability", "improvement", "trend", "rate"]
Compounding = Literal["yearly", "half_yearly", "quarterly", "monthly", "continuous"]


class AssumptionOptions(Options):
    """An entry for a file in `assumptions/`."""

    name: Name | None = None
    base_year: Year | None = None
    curves: list[str] | None = None
    date: datetime.date | None = None
    table: Annotated[int, Field(ge=1)] | None = None
    columns: dict[str, str] = {}
    measure: Content | None = None
    """What the cells of a wide table hold."""
    per: Positive | None = None
    """What divides the rates: 100 for percentages."""
    age_basis: AgeBasis | None = None
    select: bool | None = None
    select_ages: SelectAges | None = None
    duration: Annotated[int, Field(ge=0)] | None = None
    compounding: Compounding | None = None
    rate_type: Literal["spot", "par"] | None = None
    coupons_per_year: int | None = None
    interpolation: Literal["spline", "linear", "step"] | None = None
    curve_type: Literal["discount", "inflation"] | None = None
