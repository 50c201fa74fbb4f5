create macro _mortality_products() as table
select _m_given.product as _m_product
from main.annuity_products as _m_given;

create macro _mortality_curves() as table
select
    _m_given.curve as _m_curve,
    round(12 * _m_given.term)::integer as _m_curve_month,
    _m_given.spot_rate as _m_spot_rate
from main.discount_factors as _m_given;

create macro _mortality_instalments() as table
select
    _m_given.product as _m_product,
    _m_given.inflation_shift as _m_instalment_shift,
    _m_given.first_age as _m_youngest,
    _m_given.last_age as _m_oldest,
    _m_given.deferral as _m_wait,
    _m_given.payment as _m_payment,
    round(12 * _m_given.term)::integer as _m_due_month,
    round(12 * _m_given.survival_term)::integer // 12 as _m_whole_years,
    round(12 * _m_given.survival_term)::integer % 12 / 12 as _m_part_year
from main.annuity_schedules as _m_given;

create macro _mortality_payments(_m_of_product, _m_of_age, _m_of_scenario) as table
select *
from _mortality_instalments()
where
    _m_product = _m_of_product
    and _m_of_age between _m_youngest and _m_oldest
    and _m_instalment_shift = _mortality_inflation_shift(_m_of_scenario);

create macro _mortality_deferral(_m_of_product, _m_of_age) as (
    select any_value(_m_wait) from _mortality_payments(_m_of_product, _m_of_age, null)
);

-- The rows pass through a list so that finding none is an error, not an empty table. A product
-- deferred past age 120 rightly has none, so the life and the names are checked by themselves.
create macro annuity_cash_flows(
    population, sex, age, product, curve, model := null, scenario := null, interest := null
) as table
select unnest(_m_rows, recursive := true)
from (
    select case
        when
            not exists (select 1 from _mortality_products() where _m_product = product)
            or not exists (select 1 from _mortality_curves() where _m_curve = curve)
            then error(concat(
                'There is no product ', coalesce(product::varchar, 'NULL'),
                ' or no curve ', coalesce(curve::varchar, 'NULL'),
                '. The tables annuity_products and discount_factors list them.'
            ))
        when not coalesce(interest >= -0.1 and interest < 0.5, true)
            then error(concat(
                'annuity_cash_flows takes interest as a fraction, such as 0.03 for 3%, and got ', interest
            ))
        when not exists (
            select 1
            from _mortality_life(model, population, sex, age, scenario, _mortality_deferral(product, age))
            where _m_is_whole
        )
            then error(_mortality_no_life(
                model, population, sex, concat('age ', coalesce(age::varchar, 'NULL')), scenario
            ))
        else (
            select list(
                {
                    'term': _m_term,
                    'payment': _m_payment,
                    'survival_probability': _m_chance,
                    'expected_payment': _m_payment * _m_chance,
                    'discount_factor': _m_discount,
                    'present_value': _m_payment * _m_chance * _m_discount
                } order by _m_term
            )
            from (
                select
                    _m_payment,
                    _m_due_month / 12 as _m_term,
                    _m_alive * (1 - _m_part_year * _m_q) as _m_chance,
                    _mortality_discount(coalesce(interest::double, _m_spot_rate), scenario, _m_due_month / 12)
                        as _m_discount
                from _mortality_life(
                    model, population, sex, age, scenario, _mortality_deferral(product, age)
                ) as _m_life
                inner join _mortality_payments(product, age, scenario) as _m_due on _m_elapsed = _m_whole_years
                inner join _mortality_curves() as _m_curves on _m_due_month = _m_curve_month
                where _m_curve = curve
            ) as _m_flows
        )
    end as _m_rows
) as _m_found;
