models:
  - name: annuity_risk
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: >
      How far a further year of data could move each annuity, on the cohort basis. One row for each
      series, product, curve, scenario and age of the headline model. It is empty unless
      mortality_one_year_var is true.
    data_tests:
      - mortality.finite: {arguments: {columns: [one_year_sd, one_year_lower_95, one_year_upper_99_5]}, name: annuity_risk_finite}
    columns:
      - {name: model, data_type: varchar, description: "{{ doc('mortality_model') }}"}
      - {name: population, data_type: varchar, description: "{{ doc('mortality_population') }}"}
      - {name: sex, data_type: varchar, description: "{{ doc('mortality_sex') }}"}
      - {name: product, data_type: varchar, description: "{{ doc('mortality_product') }}"}
      - {name: curve, data_type: varchar, description: "{{ doc('mortality_curve') }}"}
      - {name: scenario, data_type: varchar, description: "{{ doc('mortality_scenario') }}"}
      - {name: valuation_year, data_type: integer, description: "{{ doc('mortality_valuation_year') }}"}
      - {name: age, data_type: integer, description: "{{ doc('mortality_annuity_age') }}"}
      - {name: annuity_factor, data_type: double, description: "{{ doc('mortality_annuity_factor') }}"}
      - {name: one_year_sd, data_type: double, description: "The standard deviation of the factor, as it will be valued with a further year of data."}
      - {name: one_year_lower_95, data_type: double, description: "The 2.5% quantile of that factor."}
      - {name: one_year_upper_95, data_type: double, description: "Its 97.5% quantile."}
      - {name: one_year_upper_99_5, data_type: double, description: "Its 99.5% quantile."}
      - {name: one_year_var, data_type: double, description: "The one-year value at risk: one_year_upper_99_5 over annuity_factor, less 1. Null if the factor is 0."}
      - {name: run_off_var, data_type: double, description: "Likewise for upper_99_5 of annuity_factors, which holds the risk of every future year."}
      - {name: stress_20, data_type: double, description: "Likewise for the factor with every q 20% lower, as in the standard formula."}
