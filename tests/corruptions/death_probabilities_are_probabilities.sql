update life_tables set death_probability = 1.001 where age = 110
