models:
  - name: annuity_products
    config: {enabled: "{{ var('mortality_enabled', true) }}"}
    description: >
      The products that were priced. One row for each.
    columns:
      - {name: product, data_type: varchar, description: "The product's name in the assumptions."}
      - {name: timing, data_type: varchar, description: "`due` pays in advance and `immediate` in arrears."}
      - {name: payments_per_year, data_type: integer, description: "1, 2, 4 or 12."}
      - {name: deferral, data_type: double, description: "Years before the payments begin."}
      - {name: term, data_type: double, description: "The most years of payments; null for life."}
      - {name: guarantee, data_type: double, description: "Years of payments that are certain once the deferral has ended."}
      - {name: escalation, data_type: double, description: "The yearly rise in payment, as a fraction."}
      - {name: start_age, data_type: double, description: "The age until which payments are deferred, if that is later than the deferral; null for none."}
      - {name: fractional, data_type: varchar, description: "`uniform` sums every instalment; `woolhouse` is Woolhouse's two-term approximation."}
      - {name: index, data_type: varchar, description: "The curve in `inflation_curves` that yearly increases follow; null for none."}
      - {name: floor, data_type: double, description: "The least yearly increase under `index`; null for no limit."}
      - {name: cap, data_type: double, description: "The greatest yearly increase under `index`; null for no limit."}
      - {name: increase_month, data_type: integer, description: "The month, from 1, on whose first day the pension rises; null for the anniversary of the first payment."}
      - {name: revaluation, data_type: double, description: "The fixed yearly growth in deferment, as a fraction."}
      - {name: revaluation_index, data_type: varchar, description: "The curve that growth in deferment follows instead; null for none."}
      - {name: revaluation_cap, data_type: double, description: "The greatest mean yearly growth under `revaluation_index`; null for no limit."}
      - {name: spouse_in_deferment, data_type: boolean, description: "Whether a spouse's pension starts at a death in deferment, and not on the member's own start date."}
