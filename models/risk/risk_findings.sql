{{ config(materialized='view') }}

-- A fit without a life table, and a scenario without a liability, are reported by themselves.
with series as (
    select refits.* exclude (state)
    from {{ ref('mortality', 'refit_next_year') }} as refits
    anti join {{ ref('mortality', 'fits') }} as fits on refits.reason = fits.no_closure
),

valued as (
    select scheme, unnest(liabilities, recursive := true)
    from {{ ref('mortality', 'value_schemes') }}
),

schemes as (
    select risks.scheme, risks.scenario, risks.reason
    from {{ ref('mortality', 'measure_scheme_risk') }} as risks
    semi join valued on risks.scheme = valued.scheme and risks.scenario = valued.scenario
    where risks.reason is not null
)

-- The demo's United States have rates alone, which nobody can mend.
select
    '{{ "info" if var("mortality_input", "files") == "demo" else "warning" }}' as severity,
    'no_one_year_risk' as code,
    population,
    sex,
    population || ' (' || sex || '), ' || model || ': there is no one-year risk. ' || reason as message
from series
where reason is not null

union all by name
select
    'warning' as severity,
    'one_year_risk_imprecise' as code,
    population,
    sex,
    population || ' (' || sex || '), ' || model || ': after ' || refits || ' refits, the one-year value at risk has '
    || 'a standard error of ' || round(100 * error)::integer || '% of itself, since the model responds '
    || 'erratically to a further year. Compare seeds, or use a steadier model.' as message
from series
where error > 0.05

union all by name
select
    'warning' as severity,
    'no_one_year_risk' as code,
    null::varchar as population,
    null::varchar as sex,
    scheme || ': there is no one-year risk for the scenario ' || string_agg(scenario, ', ' order by scenario)
    || '. ' || reason as message
from schemes
group by scheme, reason
