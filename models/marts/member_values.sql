{% set schemes = var('mortality_schemes', none) %}
{% set entries = schemes.values() | select('mapping') if schemes is mapping else [] %}
{% set is_wanted = entries | selectattr('publish_members') | list | length > 0 %}
{{ config(enabled=is_wanted and var('mortality_enabled', true) | string | lower != 'false') }}

with members as (
    select scheme, generate_subscripts(members, 1) as row_in_file, unnest(members, recursive := true)
    from {{ ref('mortality', 'read_members') }}
),

living as (
    select scheme, member, row_number() over (partition by scheme order by row_in_file) as place
    from members
    where is_valued and member is not null
),

valuations as (
    select scheme, unnest(member_values, max_depth := 2)
    from {{ ref('mortality', 'value_schemes') }}
),

liabilities as (
    select scheme, curve, scenario, generate_subscripts(liabilities, 1) as place, unnest(liabilities) as liability
    from valuations
)

select scheme, member, curve, scenario, liability
from liabilities
inner join living using (scheme, place)
order by scheme, curve, scenario, place
