insert into annuity_factors from annuity_factors limit 1
