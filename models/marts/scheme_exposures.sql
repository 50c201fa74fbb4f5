with risk_groups as (
    select scheme, unnest(risk_groups, max_depth := 2)
    from {{ ref('mortality', 'read_members') }}
),

reference_rates as (
    select scheme, unnest(reference_rates, max_depth := 2)
    from {{ ref('mortality', 'value_schemes') }}
),

cells as (
    select
        exposures.*,
        risk_groups.sex,
        risk_groups.factors,
        nullif(reference_rates.rates[least(exposures.age + 1, len(reference_rates.rates))], 'nan'::double) as rate
    from {{ ref('mortality', 'member_exposures') }} as exposures
    inner join risk_groups using (scheme, risk_group)
    left join reference_rates using (scheme, sex, status, is_deferment, year)
)

select
    scheme,
    sex,
    factors,
    year,
    age,
    sum(deaths) as deaths,
    sum(exposure) as exposure,
    sum(deaths_amount) as deaths_amount,
    sum(exposure_amount) as exposure_amount,
    if(count(rate) = count(*), sum(rate * cells.exposure), null) as expected_deaths,
    if(count(rate) = count(*), sum(rate * cells.exposure_amount), null) as expected_amount,
    if(count(rate) = count(*), sum(rate * exposure_amount_squared), null) as expected_amount_squared
from cells
group by scheme, sex, factors, year, age
order by scheme, sex, factors, year, age
