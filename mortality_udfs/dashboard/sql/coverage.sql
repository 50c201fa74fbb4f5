select model, horizon, avg(value) as coverage
from backtest_errors
where population = $population and sex = $sex and measure = 'coverage_' || $band
group by model, horizon
order by model, horizon
