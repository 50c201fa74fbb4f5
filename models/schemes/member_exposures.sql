{{ config(pre_hook="{{ mortality.stop_on_errors(ref('mortality', 'read_members')) }}") }}

with listed as not materialized (
    select
        scheme,
        study_start,
        study_end,
        has_amounts,
        (options ->> 'study') = 'everyone' as counts_deferment,
        unnest(members, recursive := true)
    from {{ ref('mortality', 'read_members') }}
),

-- One list would keep one thread busy. No cell holds both sexes, so each is summed in a fixed order.
members as (
    select * from listed
    where sex = 'female'
    union all
    select * from listed
    where sex != 'female'
),

-- A living member's exit_date is a day observed, a leaver's is not, and a death is at noon.
spells as (
    select
        scheme,
        risk_group,
        birth_date,
        if(has_amounts, pension, null) as pension,
        living_status,
        counts_deferment,
        paid_from,
        greatest(entry_date, study_start) as first_in_study,
        least(exit_date - (status = 'left')::integer, study_end) as last_in_study,
        status = 'dead' and exit_date <= study_end as dies_in_study
    from members
),

cut_at_retirement as (
    select
        spells.*,
        side.is_deferment,
        case
            when living_status = 'active' then 'active'
            when side.is_deferment then 'deferred'
            when living_status = 'deferred' then 'pensioner'
            else living_status
        end as status,
        if(side.is_deferment, first_in_study, greatest(first_in_study, paid_from)) as first_day,
        if(side.is_deferment, least(last_in_study, paid_from - 1), last_in_study) as last_day,
        dies_in_study and last_day = last_in_study as dies
    from spells
    cross join (values (false), (true)) as side (is_deferment)
    where counts_deferment or not side.is_deferment
),

calendar_years as (
    select *, unnest(range(year(first_day), year(last_day) + 1)) as year
    from cut_at_retirement
    where first_day <= last_day
),

-- Counting from the first of the month puts 29 February on 1 March in other years.
cut_at_new_year as (
    select
        scheme,
        risk_group,
        status,
        is_deferment,
        year,
        pension,
        year - year(birth_date) as new_age,
        make_date(year, month(birth_date), 1) + (day(birth_date) - 1)::integer as birthday,
        greatest(first_day, make_date(year, 1, 1)) as from_day,
        least(last_day, make_date(year, 12, 31)) as to_day,
        dies and year = year(last_day) as dies_this_year
    from calendar_years
),

cut_at_birthday as (
    select
        scheme,
        risk_group,
        status,
        is_deferment,
        year,
        pension,
        new_age - 1 + side.is_after::integer as age,
        if(side.is_after, to_day + 1 - greatest(from_day, birthday), least(to_day + 1, birthday) - from_day)
            as whole_days,
        (dies_this_year and side.is_after = (to_day >= birthday))::integer as deaths,
        (whole_days - 0.5::double * deaths) / 365.25 as exposure
    from cut_at_new_year
    cross join (values (false), (true)) as side (is_after)
)

select
    scheme,
    risk_group,
    year::integer as year,
    age::integer as age,
    sum(deaths)::double as deaths,
    sum(exposure) as exposure,
    sum(pension * deaths) as deaths_amount,
    sum(pension * exposure) as exposure_amount,
    sum(pension * pension * exposure) as exposure_amount_squared,
    status,
    is_deferment
from cut_at_birthday
where whole_days > 0
group by scheme, risk_group, status, is_deferment, year, age
