with figures as (
    select scheme, unnest(life_expectancy, recursive := true)
    from {{ ref('mortality', 'value_schemes') }}
)

select *
from figures
order by scheme asc, scenario asc, sex asc, age desc
