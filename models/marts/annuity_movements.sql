with steps as (
    select * exclude (state, steps, findings), unnest(steps, recursive := true)
    from {{ ref('mortality', 'explain_movements') }}
    where model is not null
)

select model, population, sex, product, curve, scenario, age, step, step_order, amount, opening_run
from steps
order by model, population, sex, product, curve, scenario, age, step_order
