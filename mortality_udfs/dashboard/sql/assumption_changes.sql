with this_run as (
    select * from assumption_history
    where run = (select max(run) from runs)
),

-- None, if a release before 0.3 published it.
earlier_run as (
    select * from assumption_history
    where run = $since
)

select kind, name, earlier_run.definition as before, this_run.definition as after
from this_run
full join earlier_run using (kind, name)
where exists (select 1 from earlier_run)
order by kind, name
