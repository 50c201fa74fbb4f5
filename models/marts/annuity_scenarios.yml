models:
  - name: annuity_scenarios
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: >
      The scenarios that were priced. One row for each.
    columns:
      - {name: scenario, data_type: varchar, description: "The scenario's name in the assumptions."}
      - {name: mortality_multiplier, data_type: double, description: "Multiplies every death probability below 1."}
      - {name: rate_shift, data_type: double, description: "Added to every spot rate, as a fraction."}
      - {name: base_table, data_type: varchar, description: "The table in `base_tables` that sets the level of mortality; null for the model's own rates."}
      - {name: improvement_scale, data_type: varchar, description: "The scale in `improvement_scales` that replaces the model's improvement; null for none."}
      - {name: deferred_base_table, data_type: varchar, description: "The table in `base_tables` that applies until payments start; null for none."}
      - {name: age_rating, data_type: integer, description: "Years added to the age at which mortality is read."}
      - {name: inflation_shift, data_type: double, description: "Added to every spot rate of inflation, as a fraction."}
      - {name: model, data_type: varchar, description: "The model whose forecast values the schemes; null for the headline model."}
      - {name: young_base_table, data_type: varchar, description: "The table below the first age of the other two; null for none."}
      - {name: varies_by, data_type: varchar, description: "`sex`, `status` or `sex and status` if the scenario has several rows. Its mortality is then in `scenario_rules` alone."}
