insert into joint_annuity_factors (model, first_age) values ('twice', 65), ('twice', 65)
