models:
  - name: input_rates
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: One row for each population, sex, year and age. Stops the build if the input has an error.
  - name: screen_rates
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: One row for each series, with what screening found, the cells it set aside, and why it refused the series, if it did.
  - name: screening_findings
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: One row for each finding of screening, with the file and line of its first row.
  - name: screened_rates
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: >
      `input_rates` with screening's decisions, as fits, backtests and observed life tables read it.
      Stops the build on a finding if `mortality_suspect_data` is `stop`.
