select model, year, life_expectancy
from life_expectancy
where population = $population and sex = $sex and basis = $basis and age = $age
order by model = 'observed', model, year
