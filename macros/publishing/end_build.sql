{#- on-run-end: record whether this invocation left something that may be published.

    The hooks return SQL and never run it themselves, because `dbt compile` and
    `dbt docs generate` render hooks too. -#}
{% macro end_build(results) -%}
    {%- if not execute or not results -%}
        {{ return('') }}
    {%- endif -%}

    {%- set command = 'the last dbt ' ~ flags.WHICH -%}
    {%- set guarded = mortality.guarded_nodes() -%}
    {%- set required = guarded + mortality.guarded_tests(guarded) -%}
    {%- set ran = results | map(attribute='node.unique_id') | list -%}
    {%- set left_out = required | reject('in', ran) | list -%}
    {%- set failed = results | rejectattr('status', 'in', ['success', 'pass', 'warn', 'no-op', 'skipped']) | list -%}
    {%- set skipped = results | selectattr('status', 'eq', 'skipped') | selectattr('node.unique_id', 'in', required) | list -%}
    {%- set concerned = flags.WHICH == 'test' or left_out | length < required | length -%}

    {%- if concerned and (failed or skipped) -%}
        {%- set names = (failed or skipped) | map(attribute='node.name') | list -%}
        {{ mortality.write_stamp('failed', command ~ ' failed at ' ~ mortality.first_few(names)) }}
    {%- elif not mortality.rebuilds_guarded_nodes() -%}
        {#- The stamp stands. -#}
    {%- elif invocation_args_dict.get('empty') or invocation_args_dict.get('sample') -%}
        {{ mortality.write_stamp('partial', command ~ ' ran with --empty or --sample') }}
    {%- elif left_out -%}
        {%- set names = [] -%}
        {%- for id in left_out %}{% do names.append(graph.nodes[id].name) %}{% endfor -%}
        {{ mortality.write_stamp('partial', command ~ ' left out ' ~ mortality.first_few(names)) }}
    {%- else -%}
        {{ mortality.write_stamp('passed', '') }}
    {%- endif -%}
{%- endmacro %}


{% macro first_few(names) -%}
    {{ names[:3] | join(', ') }}{% if names | length > 3 %} and {{ names | length - 3 }} more{% endif %}
{%- endmacro %}
