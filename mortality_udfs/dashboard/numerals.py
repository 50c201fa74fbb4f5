"""A number as a reader types it, with a decimal point or a decimal comma."""

import re

from mortality_udfs.errors import InputError

SPACES = r"[ '\u00a0\u202f\u2019]"


def read_number(written: str, limits: tuple[float, float]) -> float:
    """Read `1,500.50`, `1500,50`, `1.500,50` or `1 500`. Raises InputError rather than guess.

    Of two readings, one outside the limits is dropped, so a rate of `2,125` is 2.125. The pages
    write thousands with a comma, so `1,500` is otherwise 1500, while `1.500` is refused.
    """
    text, (least, most) = written.strip().replace("\u2212", "-"), limits
    readings = [_reading(text, decimal, group) for decimal, group in ((".", ","), (",", "."))]
    numbers = list(dict.fromkeys(number for number in readings if number is not None))
    allowed = [number for number in numbers if least <= number <= most]
    if not text:
        raise InputError("Enter a number.")
    if not numbers:
        raise InputError(f"'{written}' is not a number. Write it like 1500.50 or 1500,50.")
    if not allowed:
        raise InputError(f"'{written}' is not between {least:,.15g} and {most:,.15g}.")
    if len(allowed) > 1 and "." in text:
        raise InputError(
            f"'{written}' could be {allowed[0]:.15g} or {allowed[1]:.15g}. Write the one you mean."
        )
    return allowed[0]


def _reading(text: str, decimal: str, group: str) -> float | None:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:\{group}\d{{3}})+|(?:{SPACES}\d{{3}})+)"
    found = re.fullmatch(rf"([-+]?)({grouped}|\d*)(?:\{decimal}(\d*))?", text, re.ASCII)
    if not found or not (found[2] or found[3]):
        return None
    whole = re.sub(r"\D", "", found[2])
    return float(f"{found[1]}{whole or 0}.{found[3] or 0}")
