select
    year,
    age,
    (population, sex, year, age) in (select population, sex, year, age from set_aside_cells) as is_set_aside, -- needs set_aside_cells
    death_rate
from observed_rates
where population = $population and sex = $sex and death_rate > 0
order by year, age
