update life_tables set survivors = survivors * 1.01 where age = 10
