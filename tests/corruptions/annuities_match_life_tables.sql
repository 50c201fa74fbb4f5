update annuity_factors set annuity_factor = annuity_factor + 1e-6 where age = 65 and basis = 'cohort'
