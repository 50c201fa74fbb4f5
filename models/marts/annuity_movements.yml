models:
  - name: annuity_movements
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: >
      Each cohort annuity factor from an earlier run to this one. One row for each factor that both
      have and each step. The opening value and the steps sum to the closing value.
    columns:
      - {name: model, data_type: varchar, description: "{{ doc('mortality_model') }}"}
      - {name: population, data_type: varchar, description: "{{ doc('mortality_population') }}"}
      - {name: sex, data_type: varchar, description: "{{ doc('mortality_sex') }}"}
      - {name: product, data_type: varchar, description: "{{ doc('mortality_product') }}"}
      - {name: curve, data_type: varchar, description: "{{ doc('mortality_curve') }}"}
      - {name: scenario, data_type: varchar, description: "{{ doc('mortality_scenario') }}"}
      - {name: age, data_type: integer, description: "The age at valuation, in both runs."}
      - {name: step, data_type: varchar, description: "`opening`, `time`, `mortality`, `discount`, `inflation`, `terms` or `closing`; or `unsplit` for all the causes together."}
      - {name: step_order, data_type: integer, description: "The step's place, from 1."}
      - {name: amount, data_type: double, description: "The opening and closing values, or the change that the step makes."}
      - {name: opening_run, data_type: integer, description: "The run in `runs` that the steps start from."}
