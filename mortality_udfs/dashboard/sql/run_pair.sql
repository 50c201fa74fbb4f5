select
    run, published_at, version, settings, inputs,
    (
        select list_sort(list(distinct {'series': population || ', ' || sex, 'hash': data_hash}))
        from fit_history where fit_history.run = runs.run
    ) as data
from runs
where run in ($since, (select max(run) from runs))
order by run
