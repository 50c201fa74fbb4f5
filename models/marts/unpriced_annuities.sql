select distinct model, population, sex, second_sex, scenario, basis, reason
from {{ ref('price_annuities') }}
where reason is not null
