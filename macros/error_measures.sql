{#- Aggregates over rows with `observed`, `error` and `log_error`. Errors are observed less model. -#}
{% macro error_measures() -%}
    avg(error * error) as mse,
    sqrt(avg(error * error)) as rmse,
    avg(abs(error)) as mae,
    100 * avg(abs(error) / nullif(observed, 0)) as mape,
    avg(error) as me,
    avg(log_error * log_error) as log_mse,
    sqrt(avg(log_error * log_error)) as log_rmse,
    avg(abs(log_error)) as log_mae,
    100 * avg(abs(log_error / nullif(ln(nullif(observed, 0)), 0))) as log_mape,
    avg(log_error) as log_me
{%- endmacro %}
