{#- The one row that `mortality publish` reads. Its place is fixed, whatever the host's schemas. -#}
{% macro write_stamp(status, reason) -%}
    {%- set relations = [] -%}
    {%- for node in mortality.published_models() -%}
        {%- do relations.append([node.database, node.schema, node.alias]) -%}
    {%- endfor -%}
    create or replace table {{ adapter.quote(target.database) }}.main.mortality_build_stamp as
    select
        '{{ invocation_id }}' as invocation_id,
        '{{ status }}' as status,
        {{ mortality.text_literal(reason) }} as reason,
        {{ mortality.text_literal(tojson(relations)) }} as relations
{%- endmacro %}
