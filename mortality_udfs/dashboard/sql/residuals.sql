select year, age, age + coalesce(age_width, 1) as next_age, residual
from fitted_rates
where model = $model and population = $population and sex = $sex and residual is not null
order by year, age
