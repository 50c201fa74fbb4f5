{#- A receipt says what a kept table was last built from, and what it then held. One that is out of
    date matches nothing, so they are written only at the end of a build. -#}
{% macro receipts_table() -%}
    {{ adapter.quote(target.database) }}.main.mortality_receipts
{%- endmacro %}


{#- What the nodes of this invocation share. `graph` is the one object that all of them are given. -#}
{% macro this_build() -%}
    {{ return(graph.setdefault('mortality_' ~ invocation_id, {'tables': {}})) }}
{%- endmacro %}


{#- Those of earlier builds, by relation. -#}
{% macro receipts() -%}
    {%- set build = mortality.this_build() -%}
    {%- if 'receipts' not in build -%}
        {%- set found = {} -%}
        {%- if mortality.first_row(
            "select count(*) from duckdb_tables() where table_name = 'mortality_receipts' and schema_name = 'main'"
            ~ ' and database_name = ' ~ mortality.text_literal(target.database)
        )[0] -%}
            {%- for row in adapter.execute('from ' ~ mortality.receipts_table(), fetch=true)[1] -%}
                {%- do found.update({row['relation']: row.dict()}) -%}
            {%- endfor -%}
        {%- endif -%}
        {%- do build.update({'receipts': found}) -%}
    {%- endif -%}
    {{ return(build.receipts) }}
{%- endmacro %}


{#- For on-run-end. -#}
{% macro write_receipts() -%}
    {%- set tables = mortality.this_build().tables.values() | selectattr('relation') | list if execute else [] -%}
    {%- if tables -%}
        create table if not exists {{ mortality.receipts_table() }}
            (relation varchar primary key, inputs varchar, contents varchar);
        insert or replace into {{ mortality.receipts_table() }} values
        {% for table in tables -%}
            ({{ mortality.text_literal(table.relation) }}, '{{ table.inputs or '' }}', '{{ table.contents }}')
            {{- ',' if not loop.last }}
        {% endfor -%};
    {%- endif -%}
{%- endmacro %}
