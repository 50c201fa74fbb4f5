with curves as (
    select unnest(curves, recursive := true)
    from {{ ref('mortality', 'stg_assumptions') }}
),

months as (
    select
        name as curve,
        last_quoted_term,
        date,
        (generate_subscripts(spot_rates, 1) - 1) / 12 as term,
        unnest(spot_rates) as spot_rate,
        unnest(discount_factors) as discount_factor
    from curves
)

select curve, term, spot_rate, discount_factor, coalesce(term > last_quoted_term, false) as is_extrapolated, date
from months
