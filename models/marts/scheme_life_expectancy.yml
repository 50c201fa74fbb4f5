models:
  - name: scheme_life_expectancy
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: >
      Life expectancy at 65 on the basis that values the scheme. One row for each scheme, scenario,
      sex and age now.
    columns:
      - {name: scheme, data_type: varchar, description: "{{ doc('mortality_scheme') }}"}
      - {name: scenario, data_type: varchar, description: "{{ doc('mortality_scenario') }}"}
      - {name: sex, data_type: varchar, description: "`female` or `male`."}
      - {name: age, data_type: integer, description: "The life's age on the valuation date: 65 or 45."}
      - {name: life_expectancy_at_65, data_type: double, description: "The complete cohort expectation of life on reaching 65, weighted by pension over the members of this sex."}
