models:
  - name: liability_movements
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: >
      Each liability from an earlier run to this one. One row for each liability that both have and
      each step. The opening value and the steps sum to the closing value.
    columns:
      - {name: scheme, data_type: varchar, description: "{{ doc('mortality_scheme') }}"}
      - {name: curve, data_type: varchar, description: "{{ doc('mortality_curve') }}"}
      - {name: scenario, data_type: varchar, description: "{{ doc('mortality_scenario') }}"}
      - {name: step, data_type: varchar, description: "`opening`, `interest`, `benefits_paid`, `deaths`, `other_experience`, `mortality`, `discount`, `inflation`, `terms` or `closing`; or `unsplit` for all the causes together."}
      - {name: step_order, data_type: integer, description: "The step's place, from 1."}
      - {name: amount, data_type: double, description: "The opening and closing values, or the change that the step makes."}
      - {name: opening_run, data_type: integer, description: "The run in `runs` that the steps start from."}
