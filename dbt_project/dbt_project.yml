name: mortality_project
config-version: 2
profile: mortality

flags:
  send_anonymous_usage_stats: false
  # Without this, dbt warns whenever mortality_input or mortality_members names a model of yours.
  require_ref_searches_node_package_before_root: true

vars:
  # `files` reads the folder data/. The other choices are `demo` and the name of a dbt model.
  mortality_input: demo

  # Fills annuity_risk and scheme_risk, at the cost of some dozens of refits for each population.
  mortality_one_year_var: true

  # Other settings go here too. For example:
  # mortality_year_weights: {2020: 0, 2021: 0}
  # mortality_models:
  #   ensemble: {method: ensemble}
  #   lee_miller: {method: lee_carter, adjust: life_expectancy, jump_off: observed}
