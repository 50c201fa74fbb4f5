-- What a cohort price has and a period price lacks. Unlike improvement_rates, it counts a shock's fading.
with rates as (
    select model, year, age, death_rate from life_tables
    where population = $population and sex = $sex
),

valued as (
    select distinct model, valuation_year from annuity_factors
    where population = $population and sex = $sex
)

select valued.model, met.year, met.age, 1 - met.death_rate / today.death_rate as fall
from valued
inner join rates as met on valued.model = met.model and met.year - valuation_year = met.age - $annuity_age
inner join rates as today on valued.model = today.model and today.year = valuation_year and today.age = met.age
where met.age between $annuity_age and 110
order by valued.model, met.age
