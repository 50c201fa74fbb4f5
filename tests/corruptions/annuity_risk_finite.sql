insert into annuity_risk (one_year_sd, one_year_lower_95, one_year_upper_99_5) values ('nan', 1, 2)
