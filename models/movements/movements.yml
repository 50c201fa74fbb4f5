models:
  - name: explain_movements
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: >
      One row for each series and scheme, with its steps from an earlier run in history/, and the
      central rates and assumptions that a later run will need of this one.
  - name: run_state
    config: {enabled: "{{ var('mortality_enabled', true) }}", contract: {enforced: true}}
    description: >
      One row for each curve, set of terms, table of central rates and scheme's total cash flows.
      Publishing puts it in history/, and not in output/.
    columns:
      - {name: key, data_type: varchar, description: "What the entry is, as a JSON list."}
      - {name: hash, data_type: varchar, description: "Of its details and numbers."}
      - {name: details, data_type: varchar, description: "Its names, dates and terms, as JSON."}
      - {name: numbers, data_type: "double[]", description: "Its rates or amounts."}
