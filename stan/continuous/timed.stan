{# What indices of biomass and of effort share in continuous time. `state` is the logarithm of what they follow. #}
{% import "population/index.stan" as shared with context %}
{% import "population/serial.stan" as serial with context %}

{% macro data(index) %}
{% set i = index.number %}
// Index {{ i }}, in the order of the config.
int<lower=1> N_{{ i }};
vector[N_{{ i }}] log_index_{{ i }};
{% if index.multiplied %}
vector<lower=0>[N_{{ i }}] weight_{{ i }};  // 1 / error multiplier
{% endif %}
{{ shared.options_data(index, "N_%d" % i) }}
{% endmacro %}

{% macro residual(index, state) %}
vector[N_{{ index.number }}] residual = log_index_{{ index.number }} - ({{ shared.level(index) }}) - beta_{{ index.number }} * {{ state }};
{% endmacro %}

{# Between two states log B wanders from the straight line, which adds to the variance. #}
{% macro bridge(index) %}
{% set i = index.number %}
{%- if index.timing and not index.covariance %}
 + square(beta_{{ i }} * process_sd[step_{{ i }}]) .* (share_{{ i }} .* (1 - share_{{ i }}))
{%- endif %}
{% endmacro %}

{% macro variance(index) %}
{% set i = index.number %}
{{ "(%s) ./ square(weight_%d)" % (shared.variance(index), i) if index.multiplied else shared.variance(index) }}{{ bridge(index) }}
{%- endmacro %}

{% macro density(index, state, equation) %}
{
  // Index {{ index.number }}: {{ equation }} + error.
  {{ residual(index, state) | block }}
  {% if index.covariance and index.multiplied %}
  residual = residual .* weight_{{ index.number }};
  {% endif %}
  {% set plain_sd = not (index.stated_error or index.multiplied or index.timing) %}
  {{ shared.density(index, index.tau if plain_sd else "sqrt(%s)" % variance(index), bridge(index)) | block }}
}
{% endmacro %}

{# For the whitening. #}
{% macro whitening_data(index) %}
{{ shared.trust(index, "N_%d" % index.number) }}
{% if index.serial %}
{{ serial.whitening_data(index, "T - 1" if index.effort else "T") }}
{% endif %}
{% endmacro %}

{% macro pull(index, state) %}
{{ residual(index, state) }}
{% if index.serial %}
{{ serial.information(index, bridge(index), "T - 2" if index.effort else "T - 1") }}
{% if index.robust %}
pull = pull .* trust_{{ index.number }};
{% endif %}
{% else %}
vector[N_{{ index.number }}] pull = rep_vector(beta_{{ index.number }}, N_{{ index.number }}) ./ ({{ variance(index) }}){{ " .* trust_%d" % index.number if index.robust }};
{% endif %}
{% endmacro %}
