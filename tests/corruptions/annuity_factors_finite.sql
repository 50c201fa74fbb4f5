update annuity_factors set annuity_factor = 'nan' where age = 70
