with liabilities as (
    select * from {{ ref('mortality', 'scheme_liabilities') }}
),

risks as (
    select * from {{ ref('mortality', 'measure_scheme_risk') }}
),

compared as (
    select
        risks.scheme,
        risks.curve,
        risks.scenario,
        liabilities.liability,
        risks.one_year_var,
        risks.var_trend,
        risks.var_level,
        risks.var_chance,
        liabilities.upper_99_5 - liabilities.liability as run_off_var,
        risks.stress_20
    from risks
    inner join liabilities using (scheme, curve, scenario)
)

select *
from compared
order by scheme, curve, scenario
