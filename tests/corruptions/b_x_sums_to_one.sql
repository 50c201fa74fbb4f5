update age_parameters set b_x = b_x + 1e-6 where age = 70 and model = 'common_factor' and component = 2
