{#- The six band columns. `template` says how each is made from its name, as in 'unnest({})'. -#}
{% macro bands(template='{}') -%}
    {%- for level in (80, 90, 95) %}{% for side in ('lower', 'upper') -%}
        {%- set band = side ~ '_' ~ level -%}
        {{ template | replace('{}', band) }} as {{ band }}{{ ', ' if band != 'upper_95' }}
    {%- endfor %}{% endfor -%}
{%- endmacro %}
