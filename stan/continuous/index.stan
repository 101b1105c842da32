{# One index of biomass, at its own times. #}
{% import "population/serial.stan" as serial with context %}
{% import "continuous/timed.stan" as common with context %}

{% macro data(index) %}
{{ common.data(index) }}
array[N_{{ index.number }}] int<lower=1, upper=T - 1> step_{{ index.number }};
{% if index.timing %}
vector<lower=0, upper=1>[N_{{ index.number }}] share_{{ index.number }};  // how far through its step
{% endif %}
{% endmacro %}

{% macro state(index) %}
{% set at = "[step_%d]" % index.number %}
{{ "(start%s + share_%d .* change%s)" % (at, index.number, at) if index.timing else "start" ~ at }}
{%- endmacro %}

{% macro latent(index) %}
{{ serial.latent(index) }}
{% endmacro %}

{% macro density(index) %}
{{ common.density(index, state(index), "log I = log(q K) + beta x") }}
{% endmacro %}

{% macro whitening_data(index) %}
{{ common.whitening_data(index) }}
matrix[T, N_{{ index.number }}] to_states_{{ index.number }};
{% if index.timing %}
matrix[T - 1, N_{{ index.number }}] to_links_{{ index.number }};
{% endif %}
{% endmacro %}

{% macro information(index) %}
{% set i = index.number %}
{
  {{ common.pull(index, state(index)) | block }}
  vector[N_{{ i }}] firm = beta_{{ i }} * pull;
  precision += to_states_{{ i }} * firm;
  push += to_states_{{ i }} * (pull .* residual);
  {% if index.timing %}
  coupling += to_links_{{ i }} * firm;
  {% endif %}
  {% if index.serial %}
  coupling -= step_firm;
  push += append_row(0, step_pull) - append_row(step_pull, 0);
  {% endif %}
}
{% endmacro %}
