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
        population || ' (' || sex || '): ' || count(*) || ' observed years have no life table. ' || no_closure
            as message
    from {{ ref('mortality', 'observe_life_tables') }}
    where no_closure is not null
    group by population, sex, no_closure
)

select severity, code, file, line, population, sex, year, age, message
from findings
order by severity = 'info', code, population, sex, year
