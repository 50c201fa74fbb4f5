models:
  - name: stg_members
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: The host's model of members, as it stands; empty if members come from files.
  - name: stg_member_sources
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: >
      One row with all that the reading of members depends on besides the settings: a hash of
      members/, the assumptions without their yield curves, and past valuation dates.
  - name: read_members
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: >
      One row for each scheme, with its settled options, its checked members in a list, and the
      valued lives and their tranches as bytes. Rows without a scheme hold findings and errors.
      Personal data: never published.
  - name: member_exposures
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: >
      Deaths and central exposure. One row for each scheme, risk group, status, year and age, in
      deferment and after. Stops the build if the members have an error.
  - name: value_schemes
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: One row for each scheme, with its reference rates, basis, liabilities and cash flows in lists.
  - name: scheme_findings
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: One row for each finding about members and schemes.
  - name: curve_findings
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: One row for each curve that is dated more than a month from a valuation date.
