{# One index of biomass at its own times, or of effort over its own intervals. The twin is observation.py. #}
{% import "population/index.stan" as shared with context %}

{% macro data(index) %}
{% set i = index.number %}
// Index {{ i }}, in the order of the config.
int<lower=1> N_{{ i }};
vector[N_{{ i }}] log_index_{{ i }};
{% if index.effort %}
matrix<lower=0>[N_{{ i }}, T - 1] span_{{ i }};  // the years that each interval shares with each step
{% else %}
array[N_{{ i }}] int<lower=1, upper=T - 1> step_{{ i }};
{% if index.timing %}
vector<lower=0, upper=1>[N_{{ i }}] share_{{ i }};  // how far through its step
{% endif %}
{% endif %}
{% if index.multiplied %}
vector<lower=0>[N_{{ i }}] weight_{{ i }};  // 1 / error multiplier
{% endif %}
{{ shared.options_data(index, "N_%d" % i) }}
{% endmacro %}

{% macro residual(index) %}
{% set i = index.number %}
{% set at = "[step_%d]" % i %}
{% set state = "log(span_%d * F)" % i if index.effort
  else "(start%s + share_%d .* change%s)" % (at, i, at) if index.timing
  else "start" ~ at %}
vector[N_{{ i }}] residual = log_index_{{ i }} - ({{ shared.level(index) }}) - beta_{{ i }} * {{ state }};
{% endmacro %}

{# Between two states log B wanders from the straight line, which adds to the variance. #}
{% macro variance(index) %}
{% set i = index.number %}
{{ "(%s) ./ square(weight_%d)" % (shared.variance(index), i) if index.multiplied else shared.variance(index) }}
{%- if index.timing and not index.covariance %}
 + square(beta_{{ i }} * process_sd[step_{{ i }}]) .* (share_{{ i }} .* (1 - share_{{ i }}))
{%- endif %}
{% endmacro %}

{% macro density(index) %}
{
  // Index {{ index.number }}: log {{ "effort = log q + beta log(F x duration)" if index.effort else "I = log(q K) + beta x" }} + error.
  {{ residual(index) | block }}
  {% if index.covariance and index.multiplied %}
  residual = residual .* weight_{{ index.number }};
  {% endif %}
  {% set plain_sd = not (index.stated_error or index.multiplied or index.timing) %}
  {{ shared.density(index, index.tau if plain_sd else "sqrt(%s)" % variance(index)) | block }}
}
{% endmacro %}

{# For the whitening: matrices that share out each observation among the states that it depends on. #}
{% macro whitening_data(index) %}
{% set i = index.number %}
{% if index.effort %}
matrix[T - 1, N_{{ i }}] to_steps_{{ i }};
{% else %}
matrix[T, N_{{ i }}] to_states_{{ i }};
{% if index.timing %}
matrix[T - 1, N_{{ i }}] to_links_{{ i }};
{% endif %}
{% endif %}
{% endmacro %}

{% macro information(index) %}
{% set i = index.number %}
{
  {{ residual(index) | block }}
  vector[N_{{ i }}] pull = rep_vector(beta_{{ i }}, N_{{ i }}) ./ ({{ variance(index) }});
  {% if index.effort %}
  f_diagonal += to_steps_{{ i }} * (beta_{{ i }} * pull);
  f_push += to_steps_{{ i }} * (pull .* residual);
  {% else %}
  vector[N_{{ i }}] firm = beta_{{ i }} * pull;
  precision += to_states_{{ i }} * firm;
  push += to_states_{{ i }} * (pull .* residual);
  {% if index.timing %}
  coupling += to_links_{{ i }} * firm;
  {% endif %}
  {% endif %}
}
{% endmacro %}
