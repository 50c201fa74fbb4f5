with members as (
    select scheme, (options ->> 'valuation_date')::date as valuation_date, unnest(members, recursive := true)
    from {{ ref('mortality', 'read_members') }}
),

described as (
    select
        scheme,
        case
            when is_valued then living_status
            when entry_date > valuation_date then 'not yet entered'
            else status
        end as status,
        sex,
        pension,
        (if(is_valued, valuation_date, least(exit_date, valuation_date)) - birth_date) / 365.25 as age
    from members
)

select
    scheme,
    status,
    sex,
    count(*) as members,
    sum(pension) as pensions,
    avg(pension) as mean_pension,
    max(pension) as largest_pension,
    avg(age) as mean_age
from described
group by scheme, status, sex
order by scheme, status in ('dead', 'left', 'not yet entered'), status, sex
