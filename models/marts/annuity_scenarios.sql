with scenarios as (
    select unnest(scenarios, recursive := true)
    from {{ ref('mortality', 'stg_assumptions') }}
)

select
    name as scenario,
    mortality_multiplier,
    rate_shift,
    base_table,
    improvement_scale,
    deferred_base_table,
    age_rating,
    inflation_shift,
    model,
    young_base_table,
    varies_by
from scenarios
