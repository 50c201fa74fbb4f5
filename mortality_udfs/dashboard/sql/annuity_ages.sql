select distinct age
from annuity_factors
where model = $model and population = $population and sex = $sex
order by age
