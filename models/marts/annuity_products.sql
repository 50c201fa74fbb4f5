with products as (
    select unnest(products, recursive := true)
    from {{ ref('mortality', 'stg_assumptions') }}
)

select
    name as product,
    timing,
    payments_per_year,
    deferral_months / 12 as deferral,
    term_months / 12 as term,
    guarantee_months / 12 as guarantee,
    escalation,
    start_age,
    fractional,
    index,
    floor,
    cap,
    increase_month,
    revaluation,
    revaluation_index,
    revaluation_cap,
    spouse_in_deferment
from products
