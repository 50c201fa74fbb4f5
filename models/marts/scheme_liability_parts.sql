with parts as (
    select scheme, unnest(parts, recursive := true)
    from {{ ref('mortality', 'value_schemes') }}
)

select *
from parts
order by scheme, curve, scenario, status, sex, product, beneficiary
