name: mortality_project
config-version: 2
profile: mortality

flags:
  send_anonymous_usage_stats: false
  require_ref_searches_node_package_before_root: true

vars:
  mortality_input: files

  # Men's rate at 85+ is barely above that at 80-84. It is not trusted: `max_age` keeps it out of
  # every model, and the old-age curve gives the rates from 85 on.
  mortality_accept:
    - {code: rates_fall_with_age, population: Malaysia, age: 85}

  mortality_models:
    # Redzwan, Sivasundaram and Ramli; also the independent model of Mohd Nor, Yusof and Bahar.
    lee_carter: {method: lee_carter, max_age: 84}
    # Mohd Nor, Yusof and Bahar.
    common_factor: {method: common_factor, max_age: 84}
    # Shair, Zolkifli, Zulkefli and Murad.
    functional: {method: functional, max_age: 84, monotone_from: 40}
    # Abd Hamid, Khairul Hizam and Yaacob.
    neural_net: {method: lee_carter, max_age: 84, index_model: neural_net, neural_input: levels}

  # The earliest and latest retirement ages, which Mohd Nor, Yusof and Bahar price.
  mortality_annuity_ages: [55, 56, 57, 58, 59, 60]

  # Its 1 January should be within a month of the yields' date.
  mortality_valuation_year: 2024

  # The download has too few complete years to hold any back.
  mortality_backtest: false
