{#- A digest of a model's code and of all that it reads; none if some of that cannot be known. -#}
{% macro inputs_digest(node, code) -%}
    {%- set parts = [code, node.description, node.columns, node.config.contract, node.config.persist_docs] -%}
    {%- for id in node.depends_on.nodes | sort -%}
        {%- do parts.append(mortality.parent_digest(id)) -%}
    {%- endfor -%}
    {{ return(none if none in parts[5:] else local_md5(tojson(parts, sort_keys=true))) }}
{%- endmacro %}


{#- What a ref or source holds in this build. A host's model is never read for this: it may be a
    view of anything. -#}
{% macro parent_digest(id) -%}
    {%- set tables = mortality.this_build().tables -%}
    {%- if id in tables -%}
        {{ return(tables[id].contents) }}
    {%- endif -%}

    {%- set node = graph.nodes.get(id) or graph.sources[id] -%}
    {%- set kind = node.config.get('materialized', 'source') -%}
    {%- if node.package_name != 'mortality' -%}
        {{ return(none) }}
    {%- elif kind == 'ephemeral' -%}
        {#- Its SQL is part of its reader's. -#}
        {{ return(mortality.inputs_digest(node, '')) }}
    {%- elif kind != 'source' and id not in selected_resources -%}
        {#- It may be absent, or deferred to another schema. -#}
        {{ return(none) }}
    {%- elif kind == 'view' -%}
        {%- set definition = mortality.first_row(
            'select any_value(sql) from duckdb_views() where [database_name, schema_name, view_name] = ['
            ~ mortality.text_literal(node.database) ~ ', ' ~ mortality.text_literal(node.schema) ~ ', '
            ~ mortality.text_literal(node.alias) ~ ']'
        )[0] -%}
        {%- set contents = mortality.inputs_digest(node, definition) if definition else none -%}
    {%- else -%}
        {%- set contents = mortality.read_contents(node.relation_name).digest -%}
    {%- endif -%}
    {%- do tables.update({id: {'contents': contents}}) -%}
    {{ return(contents) }}
{%- endmacro %}


{#- A table's column names, and a digest of its columns and of its rows in any order. -#}
{% macro read_contents(table) -%}
    {%- set query -%}
        select names::json::varchar, md5(concat_ws(' ', version(), names, types, total))
        from (select list(column_name) as names, list(column_type) as types from (describe {{ table }}))
        cross join (select sum(hash(hash(*columns(*)))) as total from {{ table }})
    {%- endset -%}
    {%- set row = mortality.first_row(query) -%}
    {{ return({'columns': fromjson(row[0]), 'digest': row[1]}) }}
{%- endmacro %}


{% macro first_row(query) -%}
    {{ return(adapter.execute(query, fetch=true)[1][0]) }}
{%- endmacro %}
