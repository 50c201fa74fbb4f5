select product, term, payment, survival_term
from {{ ref('mortality', 'annuity_schedules') }}
where inflation_shift = 0 and last_age >= 120
