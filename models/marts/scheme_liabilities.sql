with liabilities as (
    select scheme, valuation_date, members, pensions, unnest(liabilities, recursive := true)
    from {{ ref('mortality', 'value_schemes') }}
)

select
    scheme,
    curve,
    scenario,
    valuation_date,
    members,
    pensions,
    liability,
    duration,
    {{ mortality.bands() }},
    upper_99_5,
    sd_trend,
    sd_estimation,
    sd_chance,
    reference,
    model,
    mortality,
    single_discount_rate
from liabilities
order by scheme, curve, scenario
