select
    year,
    age,
    code is not null as is_set_aside, -- needs set_aside_cells
    death_rate
from observed_rates
left join set_aside_cells using (population, sex, year, age) -- needs set_aside_cells
where population = $population and sex = $sex and death_rate > 0
order by year, age
