with prices as (
    select * from annuity_factors
    where model = $model and population = $population and sex = $sex
        and product = $product and curve = $curve and scenario = $scenario
    qualify rank() over (order by abs(age - 65), age) = 1
),

unadjusted as (
    select basis, year as valuation_year, age, life_expectancy as without_scenario
    from life_expectancy
    where model = $model and population = $population and sex = $sex
)

select 'life expectancy' as measure, basis, valuation_year as year, age, life_expectancy as value, without_scenario
from prices
left join unadjusted using (basis, valuation_year, age)
union all by name
select 'annuity factor' as measure, basis, valuation_year as year, age, annuity_factor as value, lower_80, upper_80
from prices
where basis = $basis
order by measure desc, basis desc
