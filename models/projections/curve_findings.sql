{{ config(materialized='view') }}

with curves as (
    select distinct 'curve' as kind, curve as name, date from {{ ref('mortality', 'discount_factors') }}
    union all
    select distinct 'inflation curve' as kind, index as name, date from {{ ref('mortality', 'inflation_curves') }}
),

valuations as (
    select distinct 'annuities' as subject, make_date(valuation_year, 1, 1) as valuation_date
    from {{ ref('mortality', 'annuity_factors') }}
    union all
    select distinct 'the scheme ''' || scheme || '''' as subject, valuation_date
    from {{ ref('mortality', 'scheme_liabilities') }}
),

stale as (
    select
        kind,
        name,
        date,
        string_agg(subject || ' on ' || valuation_date, ', ' order by valuation_date, subject) as valued
    from curves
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
