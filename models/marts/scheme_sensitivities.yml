models:
  - name: scheme_sensitivities
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: >
      The central liability with one assumption changed. One row for each scheme, curve, scenario
      and sensitivity.
    columns:
      - {name: scheme, data_type: varchar, description: "{{ doc('mortality_scheme') }}"}
      - {name: curve, data_type: varchar, description: "{{ doc('mortality_curve') }}"}
      - {name: scenario, data_type: varchar, description: "{{ doc('mortality_scenario') }}"}
      - {name: sensitivity, data_type: varchar, description: "`discount_down`, `discount_up`, `inflation_down` and `inflation_up` move every spot rate by 0.005. `one_year_longer` scales each sex's q to add a year at 65."}
      - {name: liability, data_type: double, description: "The liability after the change."}
      - {name: change, data_type: double, description: "That liability over the scheme's, less 1."}
      - {name: female_multiplier, data_type: double, description: "For `one_year_longer`, what multiplies women's q; otherwise null."}
      - {name: male_multiplier, data_type: double, description: "Likewise for men."}
