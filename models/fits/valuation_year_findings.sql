{{ config(materialized='view') }}

{# Not current_date: a table is kept while its SQL and its inputs stay the same. #}
{% set this_year = modules.datetime.date.today().year %}

-- National statistics can take three years to appear, so only older data get a finding.
with settings as (
    select
        headline_model,
        json_extract_string(settings, '$.valuation_year') as valuation_year
    from {{ ref('mortality', 'stg_settings') }}
),

defaults as (
    select fits.population, min(fits.last_year) + 1 as year
    from {{ ref('mortality', 'fits') }} as fits
    inner join settings on fits.model = settings.headline_model
    where fits.status = 'ok' and settings.valuation_year is null
    group by fits.population
)

select
    -- The demo's data are old by design.
    '{{ "info" if var("mortality_input", "files") == "demo" else "warning" }}' as severity,
    'old_valuation_year' as code,
    population,
    year,
    population || ': annuities are priced as at 1 January ' || year || ', the year after the data end, which is '
    || ({{ this_year }} - year) || ' years ago. For the prices of today, add later data or set '
    || 'mortality_valuation_year: ' || {{ this_year }} || '.' as message
from defaults
where {{ this_year }} - year >= 3
