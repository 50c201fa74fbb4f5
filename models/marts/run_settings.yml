models:
  - name: run_settings
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: >
      The settings of this run, in one row.
    columns:
      - {name: version, data_type: varchar, description: "The version of mortality."}
      - {name: headline_model, data_type: varchar, description: "The model in `mortality_headline`, or else the first ensemble, or else the first model. The SQL macros use it by default."}
      - {name: settings, data_type: varchar, description: "The vars as JSON, with defaults filled in and without the prefix."}
      - {name: code_hash, data_type: varchar, description: "A hash of all of mortality's code, which tells two commits of one version apart."}
      - {name: git_commit, data_type: varchar, description: "The commit that mortality was installed from, where that is known."}
