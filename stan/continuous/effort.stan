{# One series of effort, over its own intervals. #}
{% import "continuous/timed.stan" as common with context %}

{% macro data(index) %}
{{ common.data(index) }}
matrix<lower=0>[N_{{ index.number }}, T - 1] span_{{ index.number }};  // the years that each interval shares with each step
{% endmacro %}

{% macro density(index) %}
{{ common.density(index, "log(span_%d * F)" % index.number, "log effort = log q + beta log(F x duration)") }}
{% endmacro %}

{% macro whitening_data(index) %}
matrix[T - 1, N_{{ index.number }}] to_steps_{{ index.number }};
{% endmacro %}

{% macro information(index) %}
{% set i = index.number %}
{
  {{ common.pull(index, "log(span_%d * F)" % i) | block }}
  f_diagonal += to_steps_{{ i }} * (beta_{{ i }} * pull);
  f_push += to_steps_{{ i }} * (pull .* residual);
}
{% endmacro %}
