exposures:
  - name: mortality_dashboard
    label: Mortality dashboard and report
    type: dashboard
    description: >
      `mortality dashboard` and `mortality report` read output/mortality.duckdb. They also read the
      run history, which is added to these tables when they are published.
    owner: {name: mortality}
    config:
      enabled: "{{ var('mortality_enabled', true) }}"
    depends_on:
      - ref('mortality', 'age_parameters')
      - ref('mortality', 'annuity_factors')
      - ref('mortality', 'annuity_movements')
      - ref('mortality', 'annuity_payments')
      - ref('mortality', 'annuity_products')
      - ref('mortality', 'annuity_risk')
      - ref('mortality', 'annuity_scenarios')
      - ref('mortality', 'annuity_schedules')
      - ref('mortality', 'backtest_errors')
      - ref('mortality', 'cohort_effects')
      - ref('mortality', 'discount_factors')
      - ref('mortality', 'dynamic_vs_static')
      - ref('mortality', 'ensemble_drivers')
      - ref('mortality', 'fit_summary')
      - ref('mortality', 'fitted_rates')
      - ref('mortality', 'forecast_rates')
      - ref('mortality', 'headline')
      - ref('mortality', 'improvement_rates')
      - ref('mortality', 'inflation_curves')
      - ref('mortality', 'input_files')
      - ref('mortality', 'input_issues')
      - ref('mortality', 'joint_annuity_factors')
      - ref('mortality', 'liability_movements')
      - ref('mortality', 'life_expectancy')
      - ref('mortality', 'life_tables')
      - ref('mortality', 'model_leaderboard')
      - ref('mortality', 'observed_rates')
      - ref('mortality', 'period_indices')
      - ref('mortality', 'run_settings')
      - ref('mortality', 'scenario_life_tables')
      - ref('mortality', 'scheme_cash_flows')
      - ref('mortality', 'scheme_experience')
      - ref('mortality', 'scheme_exposures')
      - ref('mortality', 'scheme_liabilities')
      - ref('mortality', 'scheme_liability_parts')
      - ref('mortality', 'scheme_life_expectancy')
      - ref('mortality', 'scheme_members')
      - ref('mortality', 'scheme_parameters')
      - ref('mortality', 'scheme_risk')
      - ref('mortality', 'scheme_sensitivities')
      - ref('mortality', 'scheme_what_if')
      - ref('mortality', 'set_aside_cells')
      - ref('mortality', 'unpriced_annuities')
