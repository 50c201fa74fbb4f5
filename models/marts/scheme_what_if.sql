with cases as (
    select scheme, unnest(what_if, max_depth := 2)
    from {{ ref('mortality', 'value_schemes') }}
),

payments as (
    select
        scheme,
        scenario,
        inflation_shift,
        mortality_multiplier,
        (first_year + generate_subscripts(payments, 1) - 1)::integer as year,
        unnest(payments) as expected_payment,
        unnest(mean_terms) as mean_term,
        unnest(term_variances) as term_variance
    from cases
)

select *
from payments
semi join {{ ref('mortality', 'scheme_cash_flows') }} using (scheme, scenario, year)
order by scheme, scenario, inflation_shift, mortality_multiplier, year
