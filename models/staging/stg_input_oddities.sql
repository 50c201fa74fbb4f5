-- Cells that are valid but deserve a look. Each finding counts a series' cells and points at the
-- first. Whether the values are plausible is for screening to judge, in screen_rates.
with cells as (
    select
        *,
        coalesce(deaths / nullif(exposure, 0), death_rate) as rate,
        count(*) over (partition by population, sex, year, age) > 1 as is_repeated,
        age > lag(age::bigint + age_width) over (partition by population, sex, year order by age) as follows_gap
    from {{ ref('mortality', 'stg_input') }}
),

kinds (severity, code, of_one, of_several, what) as (
    values
    ('info', 'zero_deaths', 'has', 'have', 'no deaths. That is valid, and they are kept.'),
    ('info', 'no_exposure', 'has', 'have', 'no exposure and no deaths, and so no rate.'),
    (
        'warning', 'deaths_without_exposure', 'has', 'have',
        'deaths but an exposure of 0, and so no rate. Check the exposure.'
    ),
    ('warning', 'missing_value', 'lacks', 'lack', 'deaths, exposure or a rate. The fits step over them.'),
    (
        'warning', 'missing_ages', 'follows', 'follow',
        'a gap in the ages. Add the absent rows, or correct age_width.'
    ),
    (
        'warning', 'repeated_row', 'repeats', 'repeat',
        'one another exactly, and count once. If they are parts, sum them.'
    ),
    ('warning', 'rate_disagrees', 'has', 'have', 'a rate that is not deaths over exposure. The counts are used.')
),

marked as (
    select
        *,
        case
            when is_repeated then 'repeated_row'
            when follows_gap then 'missing_ages'
            when exposure = 0 and rate is null then if(deaths > 0, 'deaths_without_exposure', 'no_exposure')
            when rate is null then 'missing_value'
            -- The reader's RATE_DIFFERS, which a test holds equal.
            when abs(death_rate * exposure - deaths) > 0.02 * deaths + 0.0001 * exposure + 1 then 'rate_disagrees'
            when rate = 0 then 'zero_deaths'
        end as code
    from cells
),

odd_cells as (
    select
        severity,
        code,
        population,
        sex,
        unnest(min({ 'year': year, 'age': age, 'file': file, 'line': line })),
        if(count(*) = 1, '1 cell ' || of_one, count(*) || ' cells ' || of_several) || ' ' || what as what
    from marked
    inner join kinds using (code)
    group by severity, code, population, sex, of_one, of_several, kinds.what
)

select
    * exclude (what),
    population || ' (' || sex || '): ' || what as message
from odd_cells
