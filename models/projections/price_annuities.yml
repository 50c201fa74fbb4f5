models:
  - name: price_annuities
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: One row for each fit or couple and set of assumptions, with prices in lists by age or the reason for none. Other rows hold a scenario's death probabilities or a fit's findings.
  - name: price_findings
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: One row for each finding about what was priced or left unpriced.
