{# One abundance index. Its vectors cover every year; `at` picks the observed ones. #}
{% import "population/index.stan" as shared with context %}
{% import "population/serial.stan" as serial with context %}

{% macro data(index) %}
{% set i = index.number %}
// Index {{ i }}, in the order of the config.
int<lower=1> N_{{ i }};
array[N_{{ i }}] int<lower=1, upper=T> year_{{ i }};
vector[T] log_index_{{ i }};  // 0 where missing
{% if index.multiplied or not plain %}
vector<lower=0>[T] weight_{{ i }};  // 1 / error multiplier, 0 where missing
{% endif %}
{{ shared.options_data(index, "T") }}
{% if index.timing %}
real<lower=0, upper=1> timing_{{ i }};
{% endif %}
{% endmacro %}

{% macro latent(index) %}
{{ serial.latent(index) }}
{% endmacro %}

{% macro density(index) %}
{% set i = index.number %}
{% set at = "[year_%d]" % i %}
{
  // Index {{ i }}: log I = log(q K) + beta x + error.
  {% if index.timing %}
  vector[T] within = (1 - timing_{{ i }}) * x + timing_{{ i }} * append_row(x[2:T], 0);
  {% endif %}
  vector[N_{{ i }}] residual = log_index_{{ i }}{{ at }} - ({{ shared.level(index, at) }}) - beta_{{ i }} * {{ "within" if index.timing else "x" }}{{ at }};
  {% if index.multiplied and not index.serial %}
  residual = residual .* weight_{{ i }}{{ at }};
  {% endif %}
  {% set sd = "sqrt(%s)" % shared.variance(index, at) if index.stated_error else index.tau %}
  {{ shared.density(index, sd) | block }}
}
{% endmacro %}

{% macro whitening_data(index) %}
{{ shared.trust(index, "T") }}
{% if index.serial %}
{{ serial.whitening_data(index, "T") }}
{% endif %}
{% endmacro %}

{# What the index says of the states, as a Gaussian: all that the whitening needs. #}
{% macro information(index) %}
{% set i = index.number %}
{
  {% if index.serial %}
  {% set at = "[year_%d]" % i %}
  vector[T] pulls = rep_vector(0, T);
  {
    vector[N_{{ i }}] residual = log_index_{{ i }}{{ at }} - ({{ shared.level(index, at) }});
    {{ serial.information(index, "", "T - 1") | block(4) }}
    pulls{{ at }} = pull;
    precision += append_row(step_firm, 0) + append_row(0, step_firm);
    coupling -= step_firm;
    information += append_row(0, step_pull) - append_row(step_pull, 0);
  }
  vector[T] pull = pulls;
  {% elif index.stated_error %}
  vector[T] pull = beta_{{ i }} * square(weight_{{ i }}) ./ ({{ shared.variance(index) }});
  {% else %}
  vector[T] pull = beta_{{ i }} / square({{ index.tau }}) * square(weight_{{ i }});
  {% endif %}
  {% if index.robust %}
  pull = pull .* trust_{{ i }};
  {% endif %}
  {% if index.timing %}
  vector[T] firm = beta_{{ i }} * pull;
  vector[T] signal = pull .* (log_index_{{ i }} - ({{ shared.level(index) }}));
  precision += square(1 - timing_{{ i }}) * firm + square(timing_{{ i }}) * append_row(0, firm[1:T - 1]);
  information += (1 - timing_{{ i }}) * signal + timing_{{ i }} * append_row(0, signal[1:T - 1]);
  coupling += timing_{{ i }} * (1 - timing_{{ i }}) * firm[1:T - 1];
  {% else %}
  precision += beta_{{ i }} * pull;
  information += pull .* (log_index_{{ i }} - ({{ shared.level(index) }}));
  {% endif %}
}
{% endmacro %}
