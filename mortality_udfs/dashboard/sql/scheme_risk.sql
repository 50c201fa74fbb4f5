select liability, one_year_var, var_trend, var_level, var_chance, run_off_var, stress_20
from scheme_risk
where scheme = $scheme and curve = $curve and scenario = $scenario
