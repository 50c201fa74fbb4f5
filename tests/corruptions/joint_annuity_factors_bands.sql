insert into joint_annuity_factors (lower_95, lower_90, lower_80, upper_80, upper_90, upper_95) values (1, 2, 4, 3, 5, 6)
