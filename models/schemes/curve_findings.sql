{{ config(materialized='view') }}

with quoted as (
    select 'curve' as kind, unnest(curves, recursive := true)
    from {{ ref('mortality', 'stg_assumptions') }}
    union all by name
    select 'inflation curve' as kind, unnest(inflation, recursive := true)
    from {{ ref('mortality', 'stg_assumptions') }}
),

valuations as (
    select distinct 'annuities' as subject, make_date(valuation_year, 1, 1) as valuation_date
    from {{ ref('mortality', 'price_annuities') }}
    where len(ages) > 0
    union all
    select 'the scheme ''' || scheme || '''' as subject, valuation_date
    from {{ ref('mortality', 'value_schemes') }}
    where len(liabilities) > 0
),

stale as (
    select
        kind,
        name,
        date,
        string_agg(subject || ' on ' || valuation_date, ', ' order by valuation_date, subject) as valued
    from quoted
    inner join valuations on abs(valuation_date - date) > 31
    group by kind, name, date
)

select
    'warning' as severity,
    'curve_date' as code,
    'The ' || kind || ' ''' || name || ''' is of ' || date || ', over a month from the valuation of ' || valued
    || '. Use the curve of that day, which `date` in its entry picks from a file of many, or set '
    || 'mortality_valuation_year or the scheme''s valuation_date.' as message
from stale
