models:
  - name: scheme_risk
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: >
      How far a further year could raise each liability, as amounts. One row for each scheme, curve
      and scenario. It is empty unless mortality_one_year_var is true.
    data_tests:
      - mortality.finite: {arguments: {columns: [one_year_var, var_trend, var_level, var_chance, stress_20]}, name: scheme_risk_finite}
    columns:
      - {name: scheme, data_type: varchar, description: "{{ doc('mortality_scheme') }}"}
      - {name: curve, data_type: varchar, description: "{{ doc('mortality_curve') }}"}
      - {name: scenario, data_type: varchar, description: "{{ doc('mortality_scenario') }}"}
      - {name: liability, data_type: double, description: "The central liability, as in scheme_liabilities."}
      - {name: one_year_var, data_type: double, description: "The one-year value at risk: the 99.5% quantile of the liability's change, from the three risks together. It is less than their sum."}
      - {name: var_trend, data_type: double, description: "That quantile for the nation's next year and the model's refit alone."}
      - {name: var_level, data_type: double, description: "That for what a year of the scheme's own deaths does to its fitted level. 0 if none is fitted."}
      - {name: var_chance, data_type: double, description: "That for who dies in the year."}
      - {name: run_off_var, data_type: double, description: "upper_99_5 of scheme_liabilities less the liability: the risk of every future year."}
      - {name: stress_20, data_type: double, description: "The rise in the liability with every q 20% lower, as in the standard formula."}
