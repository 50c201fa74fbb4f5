models:
  - name: run_settings
    description: >
      The settings of this run, in one row.
    columns:
      - {name: version, data_type: varchar, description: "The version of mortality."}
      - {name: headline_model, data_type: varchar, description: "The first ensemble, or else the first model. The SQL macros use it by default."}
      - {name: settings, data_type: varchar, description: "The vars as JSON, with defaults filled in and without the prefix."}
