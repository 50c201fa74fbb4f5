-- DuckDB pastes a caller's expressions into a macro, where a column called `age` would capture the
-- caller's `age` and match every row. So the macros see only names that start with `_m_`.
create macro _mortality_scenarios() as table
select
    _m_given.scenario as _m_scenario,
    _m_given.rate_shift as _m_shift,
    _m_given.inflation_shift as _m_inflation_shift,
    _m_given.mortality_multiplier = 1
    and _m_given.age_rating = 0
    and _m_given.varies_by is null
    and coalesce(_m_given.base_table, _m_given.deferred_base_table, _m_given.improvement_scale) is null
        as _m_is_model
from main.annuity_scenarios as _m_given;

-- The rates that a scenario reads: '' for the model's own, as without a scenario, or else its name.
create macro _mortality_rates(_m_chosen) as case
    when _m_chosen is null then ''
    when list_contains(
        (select list(_m_scenario) from _mortality_scenarios() where _m_is_model), _m_chosen::varchar
    ) then ''
    else concat('scenario ', _m_chosen)
end;

create macro _mortality_shift(_m_chosen) as coalesce(
    (select any_value(_m_shift) from _mortality_scenarios() where _m_scenario = _m_chosen::varchar), 0
);

create macro _mortality_inflation_shift(_m_chosen) as coalesce(
    (select any_value(_m_inflation_shift) from _mortality_scenarios() where _m_scenario = _m_chosen::varchar), 0
);

create macro _mortality_discount(_m_spot, _m_of_scenario, _m_years) as
pow(1 + _m_spot + _mortality_shift(_m_of_scenario), -_m_years);

-- Every cohort's years, on the model's own rates and in each scenario that changes them.
create macro _mortality_cells() as table
select
    _m_tables.model as _m_model,
    _m_tables.population as _m_population,
    _m_tables.sex as _m_sex,
    '' as _m_rates,
    _m_tables.year as _m_year,
    _m_tables.age as _m_age,
    _m_tables.death_rate as _m_rate,
    _m_tables.death_probability as _m_q,
    _m_tables.death_probability as _m_deferred_q,
    _m_tables.person_years / nullif(_m_tables.survivors, 0) as _m_lived,
    _m_tables.year - _m_tables.age as _m_birth_year,
    _m_tables.year - coalesce(_m_set_year, _m_fits.last_year + 1) as _m_elapsed,
    coalesce(_m_set_year, _m_fits.last_year + 1) - _m_tables.year + _m_tables.age as _m_valuation_age,
    120 as _m_last_age
from main.life_tables as _m_tables
inner join main.fit_summary as _m_fits
    on _m_tables.model = _m_fits.model
    and _m_tables.population = _m_fits.population
    and _m_tables.sex = _m_fits.sex
cross join (
    select json_extract_string(settings, '$.valuation_year')::integer as _m_set_year
    from main.run_settings
) as _m_settings
union all
select
    _m_tables.model,
    _m_tables.population,
    _m_tables.sex,
    concat('scenario ', _m_tables.scenario),
    _m_tables.year,
    _m_tables.age,
    -ln(nullif(1 - _m_tables.death_probability, 0)),
    _m_tables.death_probability,
    _m_tables.deferred_death_probability,
    1 - _m_tables.death_probability / 2,
    _m_tables.year - _m_tables.age,
    _m_tables.age - _m_tables.valuation_age,
    _m_tables.valuation_age,
    _m_oldest
from main.scenario_life_tables as _m_tables
inner join (
    -- It is not 120 under an age rating, which may differ by sex.
    select _m_given.scenario as _m_scenario, _m_given.sex as _m_rated_sex, max(_m_given.age) as _m_oldest
    from main.scenario_life_tables as _m_given
    group by _m_given.scenario, _m_given.sex
) as _m_ends on _m_tables.scenario = _m_scenario and _m_tables.sex = _m_rated_sex;

create macro _mortality_model(_m_chosen) as coalesce(
    _m_chosen, (select any_value(headline_model) from main.run_settings)
);

-- One life from the valuation year on: the chance of reaching each year, and of dying in it.
-- The year in which payments start mixes the two tables in proportion.
create macro _mortality_life(
    _m_of_model, _m_of_population, _m_of_sex, _m_of_age, _m_of_scenario, _m_deferral
) as table
select
    _m_elapsed,
    _m_life_q as _m_q,
    coalesce(
        product(1 - _m_life_q) over (
            order by _m_elapsed rows between unbounded preceding and 1 preceding
        ),
        1
    ) as _m_alive,
    count(_m_life_q) over () = _m_last_age + 1 - _m_valuation_age as _m_is_whole
from (
    select
        *,
        case
            when _m_deferral <= _m_elapsed then _m_q
            when _m_deferral >= _m_elapsed + 1 then _m_deferred_q
            else _m_q + (_m_deferral - _m_elapsed) * (_m_deferred_q - _m_q)
        end as _m_life_q
    from _mortality_cells()
    where
        _m_model = _mortality_model(_m_of_model)
        and _m_population = _m_of_population
        and _m_sex = _m_of_sex
        and _m_rates = _mortality_rates(_m_of_scenario)
        and _m_valuation_age = _m_of_age
        and _m_elapsed >= 0
) as _m_years;

-- Never NULL, because error(NULL) raises nothing.
create macro _mortality_no_life(
    _m_of_model, _m_of_population, _m_of_sex, _m_who, _m_of_scenario
) as concat(
    'No life table covers population ', coalesce(_m_of_population::varchar, 'NULL'),
    ', sex ', coalesce(_m_of_sex::varchar, 'NULL'),
    ', ', _m_who, ' under model ', _mortality_model(_m_of_model),
    ' and scenario ' || _m_of_scenario::varchar,
    ' for as long as is needed. Check the names in fit_summary and give a whole age or year. ',
    'If the life outlasts the projection, add its age to mortality_annuity_ages and build again.',
    -- Not if(): DuckDB 1.1 cannot find it in a stored macro.
    case
        when _m_of_scenario is not null
            then ' annuity_scenarios lists the scenarios, and unpriced_annuities what their tables lack.'
    end
);
