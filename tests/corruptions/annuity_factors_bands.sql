update annuity_factors set lower_80 = upper_80 + 0.01 where age = 70
