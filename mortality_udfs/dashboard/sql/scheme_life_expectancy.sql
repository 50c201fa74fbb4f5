select sex, age, life_expectancy_at_65
from scheme_life_expectancy
where scheme = $scheme and scenario = $scenario
order by sex, age desc
