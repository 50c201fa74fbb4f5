models:
  - name: fit_lee_carter
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: Lee-Carter by SVD, with any adjustment and index model.
  - name: fit_common_factor
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: The augmented common factor model of Li and Lee.
  - name: fit_functional
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: The functional model of Hyndman and Ullah, alone or as product and ratios.
  - name: fit_random_walk
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: The baseline, a random walk at each age.
  - name: fit_recent_trend
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: Recent improvement that fades to the long-run pace.
  - name: fit_poisson
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: The Poisson and cohort models.
  - name: fit_ensemble
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: Ensembles, each with the fits of its members.
  - name: fits
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: One row for each model and series, with its parameters in lists and the stored fit.
  - name: fit_components
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: One row for each fit and component, with b_x and k_t as lists. Components of one factor share an index model.
  - name: check_residuals
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: One row for each fit whose first period index has residuals enough, with their tests.
  - name: fit_errors
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: Empty unless nothing could be fitted; then one row for each reason, which stops the build.
  - name: fit_findings
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: One row for each finding about a series, naming the models that made it.
  - name: valuation_year_findings
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: One row for each population whose default valuation year is three years ago or more.
