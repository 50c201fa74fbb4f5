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
        unnest(payments) as expected_payment
    from cases
)

select payments.*, flows.mean_term
from payments
inner join {{ ref('mortality', 'scheme_cash_flows') }} as flows using (scheme, scenario, year)
order by scheme, scenario, inflation_shift, mortality_multiplier, year
