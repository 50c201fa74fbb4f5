"""Terms as people write them: 0.5, 6M, 18 months, 1Y6M, SR_10Y, 10-year yield."""

import re
from typing import NamedTuple

_PER_YEAR = {
    "y|yrs?|years?|j|jahre?|ans?|a[nñ]os?|tahun": 1,
    "m|mos?|mths?|months?|monate?|mois|mes(?:es)?|bulan": 12,
    "w|wks?|weeks?": 365 / 7,
    "d|days?": 365,
}
_PART = re.compile(rf"(?<![\d.,])(\d+(?:[.,]\d+)?)[ _-]*({'|'.join(_PER_YEAR)})(?![^\W\d_])")


class Term(NamedTuple):
    """A term, and the words beside it, such as the `sr` of SR_10Y."""

    years: float
    words: str = ""


def parse_term(text: str) -> Term | None:
    """The term in a label that states its unit. 5Y5Y and 5-10Y are no single term."""
    text = re.sub(r"^(?:o/?n|overnight)$", "1d", text.strip().lower())
    parts = [(_number(count), units_per_year(unit) or 1) for count, unit in _PART.findall(text)]
    rest = _PART.sub(" ", text)
    units = [unit for _, unit in parts]
    if not parts or units != sorted(set(units)) or re.search(r"[\d<>+]|^-", rest):
        return None
    words = " ".join(re.findall(r"[^\W_]+", rest))
    return Term(sum(count / unit for count, unit in parts), words)


def bare_term(text: str, per_year: float = 1) -> Term | None:
    """The term in a label that is only a number."""
    return Term(_number(text) / per_year) if re.fullmatch(r"\d*[.,]?\d+", text) else None


def units_per_year(word: str) -> float | None:
    """12 for `months`; None for a word that is no unit of time."""
    return next((n for units, n in _PER_YEAR.items() if re.fullmatch(units, word.lower())), None)


def _number(text: str) -> float:
    return float(text.replace(",", "."))
