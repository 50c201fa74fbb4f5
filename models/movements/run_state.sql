{{ config(tags=['published']) }}

with entries as (
    select unnest(state, max_depth := 2)
    from {{ ref('mortality', 'explain_movements') }}

    union all
    select unnest(state, max_depth := 2)
    from {{ ref('mortality', 'value_schemes') }}
)

select distinct on (key) key, hash, details, numbers
from entries
