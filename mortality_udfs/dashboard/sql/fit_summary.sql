select
    model, method, status, first_year, last_year, explained_ratio,
    -- A random walk's fitted rates are the data, so its error says nothing.
    if(method = 'random_walk', null, log_rmse) as log_rmse,
    aic, bic
from fit_summary
where population = $population and sex = $sex
order by model
