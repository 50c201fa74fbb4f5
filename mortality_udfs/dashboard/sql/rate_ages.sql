select distinct age
from forecast_rates
where model = $model and population = $population and sex = $sex
order by age
