{#- A table that is built again only if its code, the rows that it reads or its own rows have changed.

    Its pre-hooks and tests always run. A model that reads anything but its refs and sources must
    be a plain `table`. -#}
{% materialization kept_table, adapter='duckdb', supported_languages=['sql', 'python'] %}
    {%- if post_hooks or config.get('indexes') or config.get('grants') or adapter.is_ducklake(this) -%}
        {{ return(dbt.materialization_table_duckdb()) }}
    {%- endif -%}

    {%- set table = this.incorporate(type='table') -%}
    {%- set existing = load_cached_relation(this) -%}
    {%- if pre_hooks -%}
        {{ run_hooks(pre_hooks, inside_transaction=False) }}
        {{ run_hooks(pre_hooks, inside_transaction=True) }}
    {%- endif -%}

    {%- set inputs = mortality.inputs_digest(model, compiled_code) -%}
    {%- set before = mortality.receipts().get(table | string, {}) -%}
    {%- set may_keep = existing and inputs and inputs == before.get('inputs') and not flags.FULL_REFRESH -%}
    {%- if may_keep and mortality.read_contents(table).digest == before.contents -%}
        {%- set contents = before.contents -%}
        {%- do store_raw_result('main', message='KEPT', code='KEPT', rows_affected=0) -%}
        {%- do adapter.commit() if pre_hooks | selectattr('transaction') | list -%}
    {%- else -%}
        {#- A Python model reads its earlier table, so the new one is made beside it. -#}
        {%- set new = table.incorporate(path={'identifier': table.identifier ~ '__dbt_tmp'}) -%}
        {%- if load_cached_relation(new) -%}
            {%- do adapter.drop_relation(new) -%}
        {%- endif -%}
        {%- call statement('main', language=model.language) -%}
            {{- create_table_as(false, new, compiled_code, model.language) }}
        {%- endcall -%}
        {%- set contents = mortality.replace_table(table, existing, new) -%}
    {%- endif -%}

    {%- do mortality.this_build().tables.update({
        model.unique_id: {'relation': table | string, 'inputs': inputs, 'contents': contents}
    }) -%}
    {{ return({'relations': [table]}) }}
{% endmaterialization %}


{#- Put `new` in the table's place, with its comments, and return its digest. dbt's own steps for
    this take longer than most of the models. -#}
{% macro replace_table(table, existing, new) -%}
    {%- set contents = mortality.read_contents(new) -%}
    {%- call statement('swap') -%}
        {% if existing %}drop {{ existing.type }} {{ existing }};{% endif %}
        alter table {{ new }} rename to {{ adapter.quote(table.identifier) }};
        {%- if config.persist_relation_docs() and model.description %}
            comment on table {{ table }} is {{ mortality.text_literal(model.description) }};
        {%- endif %}
        {%- for name, column in model.columns.items() if config.persist_column_docs() and name in contents.columns %}
            comment on column {{ table }}.{{ adapter.quote(name) }} is {{ mortality.text_literal(column.description) }};
        {%- endfor %}
    {%- endcall -%}
    {%- do adapter.commit() -%}
    {{ return(contents.digest) }}
{%- endmacro %}
