"""The entry of `mortality_files` for a file in `members/`."""

from typing import Annotated, Any, ClassVar, Literal, get_args

from pydantic import ValidatorFunctionWrapHandler, WrapValidator

from mortality_udfs.reading.options import Options

Column = Literal[
    "member",
    "sex",
    "birth_date",
    "entry_date",
    "exit_date",
    "death_date",
    "status",
    "pension",
    "scheme",
    "product",
    "spouse_sex",
    "spouse_birth_date",
    "survivor_share",
    "retirement_age",
    "pension_start",
    "lump_sum",
    "last_status",
    "entry_age",
]
Status = Literal["alive", "active", "deferred", "pensioner", "dependant", "dead", "left"]
LIVING = ("alive", "active", "deferred", "pensioner", "dependant")
IN_PAYMENT = ("pensioner", "dependant")
AMOUNTS = ("pension", "lump_sum")
"""Each may also have a column for each product, such as `pension_post97`."""
DateOrder = Literal["day_first", "month_first"]


def names_a_tranche(column: object) -> bool:
    starts = tuple(f"{amount}_" for amount in AMOUNTS)
    return isinstance(column, str) and column.startswith(starts) and column not in get_args(Column)


def _or_tranche(column: Any, check: ValidatorFunctionWrapHandler) -> Any:
    return column if names_a_tranche(column) else check(column)


class MemberOptions(Options):
    personal: ClassVar[bool] = True

    dates: DateOrder | None = None
    columns: dict[str, Annotated[Literal[Column, "ignore"], WrapValidator(_or_tranche)]] = {}
    sex_codes: dict[str, Literal["female", "male"]] = {}
    status_codes: dict[str, Status] = {}
    status: Status | None = None
    """Of every row, in a file with no such column."""
    amounts: Literal["yearly", "monthly", "weekly"] | None = None
    entry_ages: Literal["exact", "nearest", "last", "next"] | None = None
