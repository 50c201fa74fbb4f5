with prices as (
    select * from {{ ref('mortality', 'annuity_factors') }}
    where basis = 'cohort'
),

risks as (
    select
        model,
        population,
        sex,
        product,
        curve,
        scenario,
        unnest(ages) as age,
        unnest(one_year_sd) as one_year_sd,
        unnest(one_year_lower_95) as one_year_lower_95,
        unnest(one_year_upper_95) as one_year_upper_95,
        unnest(one_year_upper_99_5) as one_year_upper_99_5,
        unnest(stressed) as stressed
    from {{ ref('mortality', 'measure_annuity_risk') }}
),

compared as (
    select
        risks.* exclude (stressed),
        prices.valuation_year,
        prices.annuity_factor,
        risks.one_year_upper_99_5 / nullif(prices.annuity_factor, 0) - 1 as one_year_var,
        prices.upper_99_5 / nullif(prices.annuity_factor, 0) - 1 as run_off_var,
        risks.stressed / nullif(prices.annuity_factor, 0) - 1 as stress_20
    from risks
    inner join prices using (model, population, sex, product, curve, scenario, age)
)

select *
from compared
order by model, population, sex, product, curve, scenario, age
