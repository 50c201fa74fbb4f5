models:
  - name: headline
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: >
      The choice that `mortality_headline` makes, in one row. The headline tables, the terminal, the
      dashboard and the report follow it.
    columns:
      - {name: model, data_type: varchar, description: "By default the first ensemble, or else the first model."}
      - {name: product, data_type: varchar, description: "By default the first product in the assumptions."}
      - {name: curve, data_type: varchar, description: "By default the first curve in the assumptions."}
      - {name: scenario, data_type: varchar, description: "By default the first scenario in the assumptions."}

  - name: headline_annuities
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: >
      Annuity values on the headline model, product, curve and scenario, on the cohort basis. One
      row for each population, sex and age.
    columns:
      - {name: population, data_type: varchar, description: "{{ doc('mortality_population') }}"}
      - {name: sex, data_type: varchar, description: "{{ doc('mortality_sex') }}"}
      - {name: age, data_type: integer, description: "{{ doc('mortality_annuity_age') }}"}
      - {name: date, data_type: date, description: "The valuation date."}
      - {name: model, data_type: varchar, description: "{{ doc('mortality_model') }}"}
      - {name: product, data_type: varchar, description: "{{ doc('mortality_product') }}"}
      - {name: curve, data_type: varchar, description: "{{ doc('mortality_curve') }}"}
      - {name: scenario, data_type: varchar, description: "{{ doc('mortality_scenario') }}"}
      - {name: annuity_factor, data_type: double, description: "{{ doc('mortality_annuity_factor') }}"}
      - {name: lower_80, data_type: double, description: "{{ doc('mortality_lower_80') }}"}
      - {name: upper_80, data_type: double, description: "{{ doc('mortality_upper_80') }}"}
      - {name: lower_90, data_type: double, description: "{{ doc('mortality_lower_90') }}"}
      - {name: upper_90, data_type: double, description: "{{ doc('mortality_upper_90') }}"}
      - {name: lower_95, data_type: double, description: "{{ doc('mortality_lower_95') }}"}
      - {name: upper_95, data_type: double, description: "{{ doc('mortality_upper_95') }}"}
      - {name: life_expectancy, data_type: double, description: "The complete cohort expectation of life at this age, in the scenario."}

  - name: headline_life_expectancy
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: >
      Period life expectancy at the first age and at 65: history, then the headline model's forecast,
      which no scenario alters. One row for each population, sex, age and year.
    columns:
      - {name: population, data_type: varchar, description: "{{ doc('mortality_population') }}"}
      - {name: sex, data_type: varchar, description: "{{ doc('mortality_sex') }}"}
      - {name: age, data_type: integer, description: "{{ doc('mortality_age') }}"}
      - {name: year, data_type: integer, description: "{{ doc('mortality_year') }}"}
      - {name: date, data_type: date, description: "1 January of the year, for a time axis."}
      - {name: is_forecast, data_type: boolean, description: "False in history, which has no bands and ends where the forecast starts."}
      - {name: model, data_type: varchar, description: "{{ doc('mortality_model') }}"}
      - {name: life_expectancy, data_type: double, description: "The complete expectation of life in years."}
      - {name: lower_80, data_type: double, description: "{{ doc('mortality_lower_80') }}"}
      - {name: upper_80, data_type: double, description: "{{ doc('mortality_upper_80') }}"}
      - {name: lower_90, data_type: double, description: "{{ doc('mortality_lower_90') }}"}
      - {name: upper_90, data_type: double, description: "{{ doc('mortality_upper_90') }}"}
      - {name: lower_95, data_type: double, description: "{{ doc('mortality_lower_95') }}"}
      - {name: upper_95, data_type: double, description: "{{ doc('mortality_upper_95') }}"}

  - name: headline_rates
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: >
      Central death rates: history, summed to the ages as fitted, then the headline model's forecast,
      which no scenario alters. Observed groups wider than those ages are left out.
      One row for each population, sex, age and year.
    columns:
      - {name: population, data_type: varchar, description: "{{ doc('mortality_population') }}"}
      - {name: sex, data_type: varchar, description: "{{ doc('mortality_sex') }}"}
      - {name: age, data_type: integer, description: "{{ doc('mortality_age') }}"}
      - {name: year, data_type: integer, description: "{{ doc('mortality_year') }}"}
      - {name: date, data_type: date, description: "1 January of the year, for a time axis."}
      - {name: is_forecast, data_type: boolean, description: "False in history, which has no bands and ends where the forecast starts."}
      - {name: model, data_type: varchar, description: "{{ doc('mortality_model') }}"}
      - {name: age_width, data_type: integer, description: "{{ doc('mortality_age_width') }}"}
      - {name: death_rate, data_type: double, description: "The observed rate, or the central forecast."}
      - {name: lower_80, data_type: double, description: "{{ doc('mortality_lower_80') }}"}
      - {name: upper_80, data_type: double, description: "{{ doc('mortality_upper_80') }}"}
      - {name: lower_90, data_type: double, description: "{{ doc('mortality_lower_90') }}"}
      - {name: upper_90, data_type: double, description: "{{ doc('mortality_upper_90') }}"}
      - {name: lower_95, data_type: double, description: "{{ doc('mortality_lower_95') }}"}
      - {name: upper_95, data_type: double, description: "{{ doc('mortality_upper_95') }}"}

  - name: headline_liabilities
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: >
      The present value of pensions on the headline curve and scenario. One row for each scheme.
    columns:
      - {name: scheme, data_type: varchar, description: "{{ doc('mortality_scheme') }}"}
      - {name: date, data_type: date, description: "The valuation date."}
      - {name: model, data_type: varchar, description: "The model whose forecast values the scheme."}
      - {name: curve, data_type: varchar, description: "{{ doc('mortality_curve') }}"}
      - {name: scenario, data_type: varchar, description: "{{ doc('mortality_scenario') }}"}
      - {name: members, data_type: bigint, description: "The number of living members."}
      - {name: pensions, data_type: double, description: "Their yearly pensions, deferred ones included."}
      - {name: liability, data_type: double, description: "The expected present value."}
      - {name: duration, data_type: double, description: "Macaulay's duration of the expected payments, in years."}
      - {name: lower_80, data_type: double, description: "The 10% quantile of the present value. Quantiles cannot be added up."}
      - {name: upper_80, data_type: double, description: "The 90% quantile of the present value. Quantiles cannot be added up."}
      - {name: lower_90, data_type: double, description: "The 5% quantile of the present value. Quantiles cannot be added up."}
      - {name: upper_90, data_type: double, description: "The 95% quantile of the present value. Quantiles cannot be added up."}
      - {name: lower_95, data_type: double, description: "The 2.5% quantile of the present value. Quantiles cannot be added up."}
      - {name: upper_95, data_type: double, description: "The 97.5% quantile of the present value. Quantiles cannot be added up."}

  - name: headline_cash_flows
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: >
      Payments in the headline scenario, not discounted. One row for each scheme and calendar year.
    columns:
      - {name: scheme, data_type: varchar, description: "{{ doc('mortality_scheme') }}"}
      - {name: year, data_type: integer, description: "The calendar year of payment. The first runs from the valuation date."}
      - {name: date, data_type: date, description: "1 January of the year, for a time axis."}
      - {name: valuation_date, data_type: date, description: "No payment before this day is counted."}
      - {name: model, data_type: varchar, description: "The model whose forecast values the scheme."}
      - {name: curve, data_type: varchar, description: "The curve on which these payments are worth the headline liability."}
      - {name: scenario, data_type: varchar, description: "{{ doc('mortality_scenario') }}"}
      - {name: expected_payment, data_type: double, description: "The expected payments to members and spouses."}
      - {name: lower_80, data_type: double, description: "The 10% quantile of the year's payments. Quantiles cannot be added up."}
      - {name: upper_80, data_type: double, description: "The 90% quantile of the year's payments. Quantiles cannot be added up."}
      - {name: lower_90, data_type: double, description: "The 5% quantile of the year's payments. Quantiles cannot be added up."}
      - {name: upper_90, data_type: double, description: "The 95% quantile of the year's payments. Quantiles cannot be added up."}
      - {name: lower_95, data_type: double, description: "The 2.5% quantile of the year's payments. Quantiles cannot be added up."}
      - {name: upper_95, data_type: double, description: "The 97.5% quantile of the year's payments. Quantiles cannot be added up."}
