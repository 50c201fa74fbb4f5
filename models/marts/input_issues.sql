with notes as (
    select population, sex, unnest(notes, recursive := true)
    from {{ ref('fits') }}
),

findings as (
    select * from {{ ref('stg_input_findings') }}

    union all by name
    select * from {{ ref('stg_assumption_findings') }}

    union all by name
    select
        'info' as severity,
        code,
        population,
        sex,
        year,
        population || ' (' || sex || '): ' || min(message) as message
    from notes
    where is_finding
    group by code, population, sex, year

    union all by name
    select
        'warning' as severity,
        'no_life_table' as code,
        population,
        sex,
        min(year) as year,
        population || ' (' || sex || '): ' || count(*) || ' observed years have no life table. ' || no_closure
            as message
    from {{ ref('observe_life_tables') }}
    where no_closure is not null
    group by population, sex, no_closure

    union all by name
    select
        'warning' as severity,
        'no_life_table' as code,
        population,
        sex,
        population || ' (' || sex || '): no life table or annuity from '
        || string_agg(model, ', ' order by model) || '. ' || no_closure as message
    from {{ ref('fits') }}
    where no_closure is not null
    group by population, sex, no_closure

    union all by name
    select
        'warning' as severity,
        'short_history' as code,
        population,
        sex,
        population || ' (' || sex || '): ' || string_agg(model, ', ' order by model)
        || ' rest on fewer than 15 years of data. Their trends and bands are not to be trusted far ahead.'
            as message
    from {{ ref('fits') }}
    where period_years * len([weight for weight in year_weights if weight > 0]) < 15
    group by population, sex
)

select severity, code, file, line, population, sex, year, age, message
from findings
order by severity = 'info', code, population, sex, year
