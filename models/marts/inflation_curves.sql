with curves as (
    select unnest(inflation, recursive := true)
    from {{ ref('mortality', 'stg_assumptions') }}
),

months as (
    select
        name as index,
        last_quoted_term,
        date,
        (generate_subscripts(spot_rates, 1) - 1) / 12 as term,
        unnest(spot_rates) as spot_rate,
        unnest(volatilities) as volatility
    from curves
)

select index, term, spot_rate, volatility, coalesce(term > last_quoted_term, false) as is_extrapolated, date
from months
