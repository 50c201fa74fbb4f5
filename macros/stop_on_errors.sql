{#- A pre-hook that stops the build with the messages of the rows whose severity is 'error'. -#}
{% macro stop_on_errors(findings) -%}
    select error(
        chr(10) || array_to_string(min(message, 10), chr(10))
        || if(count(*) > 10, chr(10) || '... and ' || (count(*) - 10) || ' more.', '')
    )
    from {{ findings }}
    where severity = 'error'
    having count(*) > 0
{%- endmacro %}
