with this_run as (
    select * from liability_history
    where run = (select max(run) from runs)
),

last_run as (
    select * from liability_history
    where run = $since
)

select
    scheme,
    curve,
    scenario,
    last_run.valuation_date as previous_valuation_date,
    this_run.valuation_date,
    last_run.members as previous_members,
    this_run.members,
    last_run.liability as before,
    this_run.liability as after,
    after / nullif(before, 0) - 1 as relative_change
from this_run
full join last_run using (scheme, curve, scenario)
order by scheme, curve, scenario
