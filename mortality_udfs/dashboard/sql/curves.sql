-- A file that an earlier release published has no dates.
with dated as (
    select * from discount_factors
    union all by name
    select null::date as date
)

select
    curve,
    any_value(date) as date,
    max(spot_rate) - min(spot_rate) < 1e-9 as is_flat,
    arg_min(spot_rate, abs(term - 1)) as rate_1,
    arg_min(spot_rate, abs(term - 10)) as rate_10,
    arg_min(spot_rate, abs(term - 30)) as rate_30
from dated
where term > 0
group by curve
order by curve
