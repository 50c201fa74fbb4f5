models:
  - name: scheme_liability_parts
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: >
      What makes up a scheme's liability. One row for each scheme, curve, scenario, status, sex,
      product and beneficiary. The liabilities sum to the scheme's; members and pensions do not.
    columns:
      - {name: scheme, data_type: varchar, description: "{{ doc('mortality_scheme') }}"}
      - {name: curve, data_type: varchar, description: "{{ doc('mortality_curve') }}"}
      - {name: scenario, data_type: varchar, description: "{{ doc('mortality_scenario') }}"}
      - {name: status, data_type: varchar, description: "The member's: `pensioner`, `dependant`, `deferred`, `active` or `alive`."}
      - {name: sex, data_type: varchar, description: "The member's, also on a spouse's row."}
      - {name: product, data_type: varchar, description: "{{ doc('mortality_product') }}"}
      - {name: beneficiary, data_type: varchar, description: "`member`, with any lump sum, or `spouse`, for the pension after the member's death."}
      - {name: members, data_type: bigint, description: "The members who have this benefit. One with several counts under each."}
      - {name: pensions, data_type: double, description: "The yearly amounts at the valuation date. For spouses: times the share and the chance of a spouse."}
      - {name: liability, data_type: double, description: "The expected present value."}
      - {name: duration, data_type: double, description: "The Macaulay duration, in years; null if nothing is paid."}
