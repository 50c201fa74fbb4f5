models:
  - name: base_tables
    description: >
      The user's own mortality tables as they were priced, with any extension to 120. One row for
      each table, series and age.
    columns:
      - {name: base_table, data_type: varchar, description: "The table's name in the assumptions."}
      - {name: population, data_type: varchar, description: "The population that it is for; null for any."}
      - {name: sex, data_type: varchar, description: "The sex that it is for; null for any."}
      - {name: base_year, data_type: integer, description: "The calendar year that its rates describe."}
      - {name: age, data_type: integer, description: "The age in years."}
      - {name: death_probability, data_type: double, description: "The probability q of dying before the next birthday; 1 at the last age."}
