select age, a_x
from age_parameters
where model = $model and population = $population and sex = $sex and component = 1 and a_x is not null
order by age
