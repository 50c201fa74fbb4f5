create macro annuity_factor(population, sex, age, interest, model := null, scenario := null) as case
    when coalesce(interest >= -0.1 and interest < 0.5, false)
        then coalesce(
            (
                select sum(_m_alive * _mortality_discount(interest::double, scenario, _m_elapsed))
                from _mortality_life(model, population, sex, age, scenario, 0)
                where _m_is_whole
            ),
            error(_mortality_no_life(
                model, population, sex, concat('age ', coalesce(age::varchar, 'NULL')), scenario
            ))
        )
    else error(concat(
        'annuity_factor takes interest as a fraction, such as 0.03 for 3%, and got ',
        coalesce(interest::varchar, 'NULL')
    ))
end;
