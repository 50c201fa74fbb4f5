"""The rows of a yield curve or an inflation curve, checked and interpolated."""

from dataclasses import replace

import numpy as np

from mortality_udfs.actuarial import discounting
from mortality_udfs.actuarial.discounting import INTERPOLATIONS, LAST_TERM, TERMS, Curve
from mortality_udfs.actuarial.inflation import InflationCurve
from mortality_udfs.actuarial.products import FREQUENCIES
from mortality_udfs.assumptions.quotes import Quotes, refuse_swings, stray_quote, terms_in_months
from mortality_udfs.assumptions.rows import Row, refuse_mixtures, refuse_repeats
from mortality_udfs.findings import Finding

LARGEST_VOLATILITY = 0.2


def check_inflation_curve(rows: list[Row], findings: list[Finding]) -> InflationCurve:
    """A volatility holds for every term if one is given, and is joined by lines if several are."""
    curve = check_curve(rows, findings, "index")
    hint = " For 1.5%, write 0.015."
    given = sorted(
        (row.get("term", 0), row.number("volatility", 0, LARGEST_VOLATILITY, hint=hint))
        for row in rows
        if row.has("volatility")
    )
    volatilities = np.interp(TERMS, *np.transpose(given or [(0, 0)]))
    return InflationCurve(
        curve.name,
        curve.spot_rates,
        tuple(volatilities.tolist()),
        curve.last_quoted_term,
        curve.date,
    )


def check_curve(rows: list[Row], findings: list[Finding], name_column: str = "curve") -> Curve:
    name = rows[0].get(name_column)
    subject = f"the curve '{name}'"
    kinds = [row.choice("rate_type", ("spot", "par"), "spot") for row in rows]
    is_par = refuse_mixtures(rows, kinds, "rate_type", subject) == "par"
    frequencies = [row.choice("coupons_per_year", FREQUENCIES, 1) for row in rows]
    coupons = refuse_mixtures(rows, frequencies, "coupons_per_year", subject)
    if coupons != 1 and not is_par:
        raise rows[0].error(
            "spot rates are effective yearly rates. Leave coupons_per_year empty; the entry's "
            "`compounding` converts others."
        )
    stating = [row for row in rows if row.has("interpolation")] or rows
    methods = [row.choice("interpolation", list(INTERPOLATIONS), "spline") for row in stating]
    interpolation = refuse_mixtures(stating, methods, "interpolation", subject)
    date = rows[0].cells.get("date")
    unusual: list[Finding] = []
    rates = np.array([row.rate("rate", unusual) for row in rows])
    findings += unusual[:1]
    if len(rows) == 1:
        flat = rates if coupons == 1 else discounting.effective_rate(rates, coupons)
        return replace(discounting.flat_curve(name, float(flat[0])), date=date)

    hint = " It is in years: write 360 months as 360M."
    terms = np.array([row.number("term", 0, LAST_TERM, hint=hint) for row in rows])
    refuse_repeats(rows, terms.round(4).tolist(), f"term of {subject}")
    order = np.argsort(terms)
    quotes = Quotes(subject, [rows[n] for n in order], terms[order], rates[order])
    joined = INTERPOLATIONS[interpolation](quotes.terms, quotes.rates)
    if interpolation == "spline":
        refuse_swings(quotes, joined)
    findings += filter(None, (stray_quote(quotes), terms_in_months(quotes)))
    last_term = float(terms.max())
    if not is_par:
        return Curve(name, tuple(joined(TERMS).tolist()), last_term, date)
    try:
        return replace(discounting.par_curve(name, joined, last_term, coupons), date=date)
    except ValueError as error:
        raise rows[0].error(
            f"{subject} cannot be bootstrapped: {error}. Check its rates."
        ) from None
