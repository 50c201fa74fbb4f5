models:
  - name: annuity_schedules
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: >
      The cash flows that prices and the macros rest on: every instalment of a product, for each run
      of ages that wait equally long and each scenario's shift of inflation.
    columns:
      - {name: product, data_type: varchar, description: "{{ doc('mortality_product') }}"}
      - {name: inflation_shift, data_type: double, description: "That of a scenario in `annuity_scenarios`, or 0."}
      - {name: first_age, data_type: integer, description: "The youngest whole age at valuation with these payments."}
      - {name: last_age, data_type: integer, description: "The oldest such age."}
      - {name: deferral, data_type: double, description: "Years until the pension starts, by the product's deferral or start age."}
      - {name: term, data_type: double, description: "Years from the valuation date to the payment."}
      - {name: payment, data_type: double, description: "The amount, for 1 a year at the valuation date."}
      - {name: survival_term, data_type: double, description: "The years that the life must survive: the term, or the deferral for a guaranteed payment."}
