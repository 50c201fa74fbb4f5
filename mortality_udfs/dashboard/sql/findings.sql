with findings as (
    select
        *,
        exists (
            select 1 from input_files
            where kind = 'members' and starts_with(input_issues.file, input_files.file)
            union all
            select 1 from run_settings
            where (settings ->> 'members') = input_issues.file
        ) as is_of_file
    from input_issues
),

-- A scheme's finding starts with its name, or is in a member file that bears it.
placed as (
    select
        *,
        (
            select arg_max(name, length(name)) from unnest($schemes::varchar[]) as schemes (name)
            where starts_with(message, name || ': ')
                or (is_of_file and (starts_with(message, name || ' ') or starts_with(file, 'members/' || name || '.')))
        ) as scheme
    from findings
)

select
    severity, code, file, line, population, sex, message, scheme,
    is_of_file or scheme is not null as is_of_schemes,
    -- These two quote ranges of ages, which at the extremes hold one member.
    is_of_file or code in ('scheme_misfit', 'outside_reference') as is_of_members
from placed
order by severity != 'error', severity != 'warning', code, population, sex, year, age
