insert into discount_factors from discount_factors limit 1
