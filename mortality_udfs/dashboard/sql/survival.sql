select
    $annuity_age + elapsed as age,
    survival_probability(
        $population, $sex, $annuity_age, elapsed,
        scenario := $scenario, -- needs annuity_cash_flows(scenario)
        model := $model
    ) as survival
from range(121 - $annuity_age) as later (elapsed)
order by age
