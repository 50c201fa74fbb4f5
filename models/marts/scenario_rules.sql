with rules as (
    select unnest(rules, recursive := true)
    from {{ ref('mortality', 'stg_assumptions') }}
)

select
    name as scenario,
    sex,
    status,
    mortality_multiplier,
    age_rating,
    base_table,
    deferred_base_table,
    young_base_table,
    improvement_scale
from rules
