select cohort, g_c, if(is_forecast, 'Forecast', 'Fitted') as part
from cohort_effects
where model = $model and population = $population and sex = $sex
order by cohort
