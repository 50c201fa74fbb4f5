update discount_factors set discount_factor = null where term = 10
