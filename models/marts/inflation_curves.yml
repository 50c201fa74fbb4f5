models:
  - name: inflation_curves
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: >
      The inflation curves after smoothing, before any scenario's shift. One row for each index and
      month, to 150 years.
    columns:
      - {name: index, data_type: varchar, description: "The curve's name in the assumptions."}
      - {name: term, data_type: double, description: "Years from the valuation date."}
      - {name: spot_rate, data_type: double, description: "The mean yearly inflation until this term, as a fraction."}
      - {name: volatility, data_type: double, description: "The standard deviation of the log of the year's inflation that ends at this term."}
      - {name: is_extrapolated, data_type: boolean, description: "True past the last quoted term, where the last spot rate holds."}
      - {name: date, data_type: date, description: "The day of the quotes; null if neither the file nor its entry gives one."}
