"""The primary key of each published table. A table that is not here is copied without one.

Left out are the tables of one row, those whose grain may hold a null, and the five that hold every
model's years and ages: keeping up their indexes would take most of the time of a sync.
"""

SERIES = ("population", "sex")
FIT = ("model", *SERIES)
PRICED = ("product", "curve", "scenario")
VALUED = ("scheme", "curve", "scenario")

KEYS: dict[str, tuple[str, ...]] = {
    "age_parameters": (*FIT, "component", "age"),
    "annuity_factors": (*FIT, "basis", *PRICED, "valuation_year", "age"),
    "annuity_history": ("run", *FIT, "basis", *PRICED, "valuation_year", "age"),
    "annuity_movements": (*FIT, *PRICED, "age", "step"),
    "annuity_products": ("product",),
    "annuity_risk": (*FIT, *PRICED, "age"),
    "annuity_scenarios": ("scenario",),
    "assumption_history": ("run", "kind", "name"),
    "backtest_errors": (*FIT, "origin", "horizon", "measure"),
    "cohort_effects": (*FIT, "cohort"),
    "discount_factors": ("curve", "term"),
    "dynamic_vs_static": (*FIT, *PRICED, "valuation_year", "age"),
    "ensemble_drivers": (*FIT, "age"),
    "fit_history": ("run", *FIT),
    "fit_summary": FIT,
    "headline_annuities": (*SERIES, "age"),
    "headline_cash_flows": ("scheme", "year"),
    "headline_liabilities": ("scheme",),
    "headline_life_expectancy": (*SERIES, "age", "year"),
    "headline_rates": (*SERIES, "age", "year"),
    "index_models": (*FIT, "component"),
    "inflation_curves": ("index", "term"),
    "liability_history": ("run", *VALUED),
    "liability_movements": (*VALUED, "step"),
    "life_expectancy": (*FIT, "basis", "year", "age"),
    "model_leaderboard": FIT,
    "observed_rates": (*SERIES, "year", "age"),
    "period_indices": (*FIT, "component", "year"),
    "runs": ("run",),
    "scheme_cash_flows": ("scheme", "scenario", "year"),
    "scheme_experience": ("scheme", "weight", "dimension", "level"),
    "scheme_exposures": ("scheme", "sex", "factors", "year", "age"),
    "scheme_liabilities": VALUED,
    "scheme_liability_parts": (*VALUED, "status", "sex", "product", "beneficiary"),
    "scheme_life_expectancy": ("scheme", "scenario", "sex", "age"),
    "scheme_life_tables": ("scheme", "sex", "factors", "year", "age"),
    "scheme_parameters": ("scheme", "term"),
    "scheme_members": ("scheme", "status", "sex"),
    "scheme_risk": VALUED,
    "scheme_sensitivities": (*VALUED, "sensitivity"),
    "scheme_what_if": ("scheme", "scenario", "inflation_shift", "mortality_multiplier", "year"),
}
