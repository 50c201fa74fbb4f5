select
    population,
    sex,
    age,
    make_date(valuation_year, 1, 1) as date,
    model,
    product,
    curve,
    scenario,
    annuity_factor,
    {{ mortality.bands() }},
    life_expectancy
from {{ ref('mortality', 'annuity_factors') }}
inner join {{ ref('mortality', 'headline') }} using (model, product, curve, scenario)
where basis = 'cohort'
order by population, sex, age
