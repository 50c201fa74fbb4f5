select annuity_factor, $payment * annuity_factor as present_value
from (
    select annuity_factor($population, $sex, $annuity_age, $interest, model := $model) as annuity_factor
)
