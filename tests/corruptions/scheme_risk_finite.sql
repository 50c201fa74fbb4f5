insert into scheme_risk (one_year_var, var_trend, var_level, var_chance, stress_20) values ('nan', 1, 1, 1, 1)
