select distinct age
from life_expectancy
where model = $model and population = $population and sex = $sex
order by age
