models:
  - name: scheme_liabilities
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: >
      The present value of a scheme's pensions. One row for each scheme, curve and scenario.
    columns:
      - {name: scheme, data_type: varchar, description: "{{ doc('mortality_scheme') }}"}
      - {name: curve, data_type: varchar, description: "{{ doc('mortality_curve') }}"}
      - {name: scenario, data_type: varchar, description: "{{ doc('mortality_scenario') }}"}
      - {name: valuation_date, data_type: date, description: "The day at whose start the members are valued."}
      - {name: members, data_type: bigint, description: "The number of living members."}
      - {name: pensions, data_type: double, description: "Their yearly pensions, deferred ones included."}
      - {name: liability, data_type: double, description: "The expected present value, on the central forecast and the fitted level."}
      - {name: duration, data_type: double, description: "Macaulay's duration of the expected payments, in years."}
      - {name: lower_80, data_type: double, description: "The 10% quantile of the present value of all that is paid, with trend, estimation error and chance together."}
      - {name: upper_80, data_type: double, description: "The 90% quantile of the present value of all that is paid, with trend, estimation error and chance together."}
      - {name: lower_90, data_type: double, description: "The 5% quantile of the present value of all that is paid, with trend, estimation error and chance together."}
      - {name: upper_90, data_type: double, description: "The 95% quantile of the present value of all that is paid, with trend, estimation error and chance together."}
      - {name: lower_95, data_type: double, description: "The 2.5% quantile of the present value of all that is paid, with trend, estimation error and chance together."}
      - {name: upper_95, data_type: double, description: "The 97.5% quantile of the present value of all that is paid, with trend, estimation error and chance together."}
      - {name: upper_99_5, data_type: double, description: "The 99.5% quantile over the whole run-off, not over one year."}
      - {name: sd_trend, data_type: double, description: "The standard deviation from the national trend alone."}
      - {name: sd_estimation, data_type: double, description: "The standard deviation from error in the scheme's fitted level alone; 0 where nothing is fitted."}
      - {name: sd_chance, data_type: double, description: "The standard deviation from chance in who dies when, alone."}
      - {name: reference, data_type: varchar, description: "The population that the scheme is set against."}
      - {name: model, data_type: varchar, description: "The scenario's model or else the headline one, whose forecast of that population is followed."}
      - {name: mortality, data_type: varchar, description: "The level of mortality: `fitted by amounts`, `fitted by lives`, `reference`, `base table`, or such as `base table, credibility by amounts`."}
      - {name: single_discount_rate, data_type: double, description: "The flat effective yearly rate that gives the same liability as the curve."}
