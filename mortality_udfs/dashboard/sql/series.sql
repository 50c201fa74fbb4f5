select population, sex, model
from fit_summary
order by population, sex, status != 'ok', model
