with figures as (
    select scheme, unnest(sensitivities, recursive := true)
    from {{ ref('mortality', 'value_schemes') }}
)

select *
from figures
order by scheme, curve, scenario, sensitivity
