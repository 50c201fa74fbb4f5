select rank, model, log_mae, mape, life_expectancy_65_mae, annuity_mae, coverage_80, coverage_95
from model_leaderboard
where population = $population and sex = $sex
order by rank, model
