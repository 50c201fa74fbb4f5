models:
  - name: scenario_rules
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: >
      The mortality of each scenario. One row for each scenario, sex and status that its file names.
      The most particular row applies to a life.
    columns:
      - {name: scenario, data_type: varchar, description: "{{ doc('mortality_scenario') }}"}
      - {name: sex, data_type: varchar, description: "Null for any."}
      - {name: status, data_type: varchar, description: "Null for any."}
      - {name: mortality_multiplier, data_type: double, description: "Multiplies every death probability below 1."}
      - {name: age_rating, data_type: integer, description: "Years added to the age at which mortality is read."}
      - {name: base_table, data_type: varchar, description: "The table that sets the level; null for the model's own rates."}
      - {name: deferred_base_table, data_type: varchar, description: "The table until payments start; null for none."}
      - {name: young_base_table, data_type: varchar, description: "The table below the first age of those two; null for none."}
      - {name: improvement_scale, data_type: varchar, description: "The scale that replaces the model's improvement; null for none."}
