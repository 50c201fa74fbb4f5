select status, reason
from fit_summary
where model = $model and population = $population and sex = $sex and status != 'ok'
