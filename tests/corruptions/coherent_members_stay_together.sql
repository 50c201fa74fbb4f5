update forecast_rates set death_rate = death_rate * exp(0.05 * (year - 2012)) where sex = 'male' and age = 80
