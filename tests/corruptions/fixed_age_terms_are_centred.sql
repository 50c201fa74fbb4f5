update age_parameters set b_x = b_x + 1e-3 where model = 'm7' and component = 3 and age = 70
