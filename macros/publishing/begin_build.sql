{#- on-run-start: withdraw the stamp before a guarded table changes, so that a kill leaves none. -#}
{% macro begin_build() -%}
    {%- if execute and mortality.rebuilds_guarded_nodes() -%}
        {{ mortality.write_stamp('unfinished', 'the last dbt ' ~ flags.WHICH ~ ' did not finish') }}
    {%- endif -%}
{%- endmacro %}
