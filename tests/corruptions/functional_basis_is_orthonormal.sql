update age_parameters set b_x = -b_x where age = 70 and model = 'functional' and component = 2
