models:
  - name: scheme_what_if
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: >
      Expected payments under other inflation and mortality, to be discounted at any rate. One row
      for each scheme, scenario, shift, multiplier and year.
    columns:
      - {name: scheme, data_type: varchar, description: "{{ doc('mortality_scheme') }}"}
      - {name: scenario, data_type: varchar, description: "{{ doc('mortality_scenario') }}"}
      - {name: inflation_shift, data_type: double, description: "Added to the scenario's inflation: 0, and if any benefit follows an index also 0.005 and 0.01 either way."}
      - {name: mortality_multiplier, data_type: double, description: "What multiplies the scenario's q: 0.8, 0.9, 1, 1.1 or 1.2."}
      - {name: year, data_type: integer, description: "The calendar year of payment."}
      - {name: expected_payment, data_type: double, description: "The year's expected payments to members and spouses."}
      - {name: mean_term, data_type: double, description: "The mean years from the valuation date to the year's payments, as in `scheme_cash_flows`."}
      - {name: term_variance, data_type: double, description: "The variance of those terms within the year."}
