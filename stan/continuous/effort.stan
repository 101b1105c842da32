{# One series of effort, over its own intervals. #}
{% import "population/serial.stan" as serial with context %}
{% import "continuous/timed.stan" as common with context %}

{% macro data(index) %}
{{ common.data(index) }}
{% set i = index.number %}
int<lower=1> parts_{{ i }};  // of its intervals, each within one step and one season
array[parts_{{ i }}] int<lower=1, upper=T - 1> part_step_{{ i }};
{% if seasons %}
array[parts_{{ i }}] int<lower=1> part_season_{{ i }};
{% endif %}
matrix<lower=0>[N_{{ i }}, parts_{{ i }}] span_{{ i }};  // the length of each part of each interval
{% endmacro %}

{% macro state(index, walk) %}
{% set i = index.number %}
{% set log_F = "%s[part_step_%d]" % (walk, i) ~ (" + log(pattern[part_season_%d])" % i if seasons else "") %}
(log(span_{{ i }} * exp(beta_{{ i }} * ({{ log_F }}))) / beta_{{ i }})
{%- endmacro %}

{% macro latent(index) %}
{{ serial.latent(index) }}
{% endmacro %}

{% macro density(index) %}
{{ common.density(index, state(index, "walk"), "log effort = log q + log(the integral of F^beta)") }}
{% endmacro %}

{% macro whitening_data(index) %}
{{ common.whitening_data(index) }}
matrix[T - 1, N_{{ index.number }}] to_steps_{{ index.number }};
{% endmacro %}

{% macro information(index) %}
{% set i = index.number %}
{
  {{ common.pull(index, state(index, "level")) | block }}
  f_diagonal += to_steps_{{ i }} * (beta_{{ i }} * pull);
  f_push += to_steps_{{ i }} * (pull .* residual);
  {% if index.serial %}
  f_diagonal += append_row(step_firm, 0) + append_row(0, step_firm);
  ff -= append_row(step_firm, 0);
  f_push += append_row(0, step_pull) - append_row(step_pull, 0);
  {% endif %}
}
{% endmacro %}
