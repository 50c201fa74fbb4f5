select model, method, status, first_year, last_year, explained_ratio, log_rmse, aic, bic
from fit_summary
where population = $population and sex = $sex
order by model
