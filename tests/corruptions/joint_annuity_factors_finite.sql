insert into joint_annuity_factors (annuity_factor, lower_95, upper_99_5) values ('inf', 1, 2)
