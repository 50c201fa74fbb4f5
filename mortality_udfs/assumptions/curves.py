"""The rows of a yield curve or an inflation curve, checked and smoothed."""

import numpy as np

from mortality_udfs.actuarial import discounting
from mortality_udfs.actuarial.discounting import LAST_TERM, TERMS, Curve
from mortality_udfs.actuarial.inflation import InflationCurve
from mortality_udfs.actuarial.products import FREQUENCIES
from mortality_udfs.assumptions.rows import Row, refuse_mixtures, refuse_repeats
from mortality_udfs.findings import Finding

OVERSHOOT_LIMIT = 0.0025
"""How far a curve may pass outside the two quotes around it before the user is warned."""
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
        curve.name, curve.spot_rates, tuple(volatilities.tolist()), curve.last_quoted_term
    )


def check_curve(rows: list[Row], findings: list[Finding], name_column: str = "curve") -> Curve:
    name = rows[0].get(name_column)
    subject = f"the curve '{name}'"
    kinds = [row.choice("rate_type", ("spot", "par"), "spot") for row in rows]
    is_par = refuse_mixtures(rows, kinds, "rate_type", subject) == "par"
    frequencies = [row.choice("coupons_per_year", FREQUENCIES, 1) for row in rows]
    coupons = refuse_mixtures(rows, frequencies, "coupons_per_year", subject)
    if coupons != 1 and not is_par:
        raise rows[0].error("spot rates are effective yearly rates. Leave coupons_per_year empty.")
    unusual: list[Finding] = []
    rates = np.array([row.rate("rate", unusual) for row in rows])
    findings += unusual[:1]
    if len(rows) == 1:
        flat = rates if coupons == 1 else discounting.effective_rate(rates, coupons)
        return discounting.flat_curve(name, float(flat[0]))

    terms = np.array([row.number("term", 0, LAST_TERM, hint=" It is in years.") for row in rows])
    refuse_repeats(rows, terms.round(4).tolist(), f"term of {subject}")
    terms, rates = np.sort(terms), rates[np.argsort(terms)]
    smooth = discounting.smooth_quotes(terms, rates)
    after = np.searchsorted(terms, TERMS).clip(1, len(terms) - 1)
    low, high = np.sort([rates[after - 1], rates[after]], axis=0)
    overshoot = np.abs(smooth(TERMS) - smooth(TERMS).clip(low, high))
    if overshoot.max() > OVERSHOOT_LIMIT:
        message = (
            f"Near {TERMS[overshoot.argmax()]:.3g} years {subject} swings {overshoot.max():.2%} outside the "
            "rates on either side. Check the rates there, or add a term between them."
        )
        findings.append(rows[0].finding("warning", "curve_swings", message))
    try:
        if is_par:
            return discounting.par_curve(name, smooth, float(terms[-1]), coupons)
        return Curve(name, tuple(smooth(TERMS).tolist()), float(terms[-1]))
    except ValueError as error:
        raise rows[0].error(
            f"{subject} cannot be bootstrapped: {error}. Check its rates."
        ) from None
