with steps as (
    select * exclude (state, steps, findings), unnest(steps, recursive := true)
    from {{ ref('mortality', 'explain_movements') }}
    where scheme is not null
)

select scheme, curve, scenario, step, step_order, amount, opening_run
from steps
order by scheme, curve, scenario, step_order
