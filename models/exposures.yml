exposures:
  - name: mortality_dashboard
    label: Mortality dashboard
    type: dashboard
    description: >
      Served by `mortality dashboard` from output/mortality.duckdb. It also reads the run history,
      which is added to these tables when they are published.
    owner: {name: mortality}
    depends_on:
      - ref('age_parameters')
      - ref('annuity_factors')
      - ref('annuity_payments')
      - ref('backtest_errors')
      - ref('cohort_effects')
      - ref('discount_factors')
      - ref('fit_summary')
      - ref('fitted_rates')
      - ref('forecast_rates')
      - ref('improvement_rates')
      - ref('input_issues')
      - ref('life_expectancy')
      - ref('life_tables')
      - ref('model_leaderboard')
      - ref('observed_rates')
      - ref('period_indices')
      - ref('run_settings')
