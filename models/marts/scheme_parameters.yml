models:
  - name: scheme_parameters
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: >
      A scheme's fitted mortality. One row for each scheme and term; none for a scheme with
      `mortality: reference`.
    columns:
      - {name: scheme, data_type: varchar, description: "{{ doc('mortality_scheme') }}"}
      - {name: term, data_type: varchar, description: "A sex, or a factor's level. A level that two factors share is written `factor=level`."}
      - {name: factor, data_type: varchar, description: "`sex`, or the rating factor that the level belongs to."}
      - {name: estimate, data_type: double, description: "The log ratio to the reference up to age 50, from where it fades to 0 at 105. A level's is added to the sex's; each factor's largest level has 0."}
      - {name: std_error, data_type: double, description: "The standard error of the estimate."}
      - {name: multiplier, data_type: double, description: "Under `mortality: credibility`, what multiplies the table's q at every age; otherwise null."}
      - {name: credibility, data_type: double, description: "The Z behind that multiplier; otherwise null."}
