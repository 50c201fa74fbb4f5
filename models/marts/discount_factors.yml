models:
  - name: discount_factors
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: >
      The yield curves after smoothing and bootstrapping, before any scenario's shift. One row for
      each curve and month, to 150 years.
    data_tests:
      - mortality.unique_grain: {arguments: {columns: [curve, term]}, name: discount_factors_grain}
      - mortality.finite: {arguments: {columns: [spot_rate, discount_factor]}, name: discount_factors_finite}
    columns:
      - {name: curve, data_type: varchar, description: "The curve's name in the assumptions."}
      - {name: term, data_type: double, description: "Years from the valuation date."}
      - {name: spot_rate, data_type: double, description: "The effective yearly spot rate, as a fraction."}
      - {name: discount_factor, data_type: double, description: "The present value of 1 paid at this term."}
      - {name: is_extrapolated, data_type: boolean, description: "True past the last quoted term, where the last spot rate holds."}
      - {name: date, data_type: date, description: "The day of the quotes; null if neither the file nor its entry gives one."}
