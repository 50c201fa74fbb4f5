with in_files as (
    select unnest(findings, recursive := true)
    from {{ ref('stg_assumptions') }}
),

-- A fit without a life table is reported by itself.
unpriced as (
    select unpriced.*
    from {{ ref('unpriced_annuities') }} as unpriced
    anti join {{ ref('fits') }} as fits on unpriced.reason = fits.no_closure
),

findings as (
    select * from in_files

    union all by name
    select
        'warning' as severity,
        'not_priced' as code,
        population,
        sex,
        population || ' (' || sex || '): some annuities from '
        || string_agg(distinct model, ', ' order by model) || ' are in unpriced_annuities. ' || reason as message
    from unpriced
    group by population, sex, reason

    union all by name
    select distinct
        'warning' as severity,
        'unknown_population' as code,
        population,
        'The base table ''' || base_table || ''' names the population ''' || population
        || ''', which is not in the data. Correct the name, or leave it empty for any population.' as message
    from {{ ref('base_tables') }}
    where population not in (select fits.population from {{ ref('fits') }} as fits)
)

select severity, code, file, line, population, sex, year, age, message
from findings
