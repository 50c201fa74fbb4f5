models:
  - name: refit_next_year
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: One row for each fit whose one-year risk is wanted, with its refits on drawn years or the reason for none.
  - name: measure_annuity_risk
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: One row for each series and set of assumptions, with next year's values in lists by age.
  - name: measure_scheme_risk
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: One row for each scheme, curve and scenario, or for a scenario with the reason that it has no figures.
  - name: risk_findings
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: One row for each finding about a one-year risk that is missing or imprecise.
