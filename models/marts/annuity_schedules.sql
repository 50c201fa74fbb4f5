with schedules as (
    select unnest(schedules, recursive := true)
    from {{ ref('mortality', 'stg_assumptions') }}
)

select
    product,
    inflation_shift,
    first_age,
    last_age,
    start_month / 12 as deferral,
    unnest(months) / 12 as term,
    unnest(amounts) as payment,
    unnest(alive_months) / 12 as survival_term
from schedules
