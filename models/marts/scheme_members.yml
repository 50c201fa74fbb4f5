models:
  - name: scheme_members
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: >
      A summary of the member data, to set against the administrator's totals. One row for each
      scheme, status and sex.
    columns:
      - {name: scheme, data_type: varchar, description: "{{ doc('mortality_scheme') }}"}
      - {name: status, data_type: varchar, description: "On the valuation date: a living status, `dead`, `left` or `not yet entered`."}
      - {name: sex, data_type: varchar, description: "`female` or `male`."}
      - {name: members, data_type: bigint, description: "Their number. One who left and joined again counts for each spell."}
      - {name: pensions, data_type: double, description: "The sum of their yearly pensions. Those of the dead and of leavers include past increases."}
      - {name: mean_pension, data_type: double, description: "The mean yearly pension."}
      - {name: largest_pension, data_type: double, description: "The largest yearly pension."}
      - {name: mean_age, data_type: double, description: "The mean age on the valuation date, or at death or leaving."}
