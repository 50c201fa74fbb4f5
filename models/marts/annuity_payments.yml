models:
  - name: annuity_payments
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: >
      The rows of `annuity_schedules` for a life at or past the product's start age, with no shift of
      inflation. One row for each product, date and survival term. Under Woolhouse's approximation,
      instalments are shared between the anniversaries around them.
    columns:
      - {name: product, data_type: varchar, description: "{{ doc('mortality_product') }}"}
      - {name: term, data_type: double, description: "Years from the valuation date to the payment."}
      - {name: payment, data_type: double, description: "The amount, for 1 a year at first."}
      - {name: survival_term, data_type: double, description: "The years that the life must survive: the term, or the deferral for a guaranteed payment."}
