with findings as (
    select * from {{ ref('mortality', 'stg_input_findings') }}

    union all by name
    select * from {{ ref('mortality', 'screening_findings') }}

    union all by name
    select * from {{ ref('mortality', 'stg_assumption_findings') }}

    union all by name
    select * from {{ ref('mortality', 'fit_findings') }}

    union all by name
    select * from {{ ref('mortality', 'price_findings') }}

    union all by name
    select * from {{ ref('mortality', 'valuation_year_findings') }}

    union all by name
    select * from {{ ref('mortality', 'scheme_findings') }}

    union all by name
    select * from {{ ref('mortality', 'risk_findings') }}

    union all by name
    select unnest(findings, recursive := true) from {{ ref('mortality', 'explain_movements') }}

    union all by name
    select * from {{ ref('mortality', 'curve_findings') }}

    union all by name
    select
        'warning' as severity,
        'no_life_table' as code,
        population,
        sex,
        min(year) as year,
        concat(
            population, ' (', sex, '): there is no observed life table for ',
            array_to_string(list(year order by year)[:5], ', '),
            if(count(*) > 5, concat(' and ', count(*) - 5, ' more, up to ', max(year)), ''), '. ', no_closure,
            ' That leaves a gap in past life expectancy. To fill it, mend those ages in the data, ',
            'or keep cells that were set aside with mortality_accept.'
        ) as message
    from {{ ref('mortality', 'observe_life_tables') }}
    where no_closure is not null
    group by population, sex, no_closure
)

select severity, code, file, line, population, sex, year, age, message
from findings
order by severity = 'info', code, population, sex, year
