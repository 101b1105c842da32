{# One abundance index. Its vectors cover every year; `at` picks the observed ones. The twin is observation.py. #}
{% macro data(index) %}
{% set i = index.number %}
// Index {{ i }}, in the order of the config.
int<lower=1> N_{{ i }};
array[N_{{ i }}] int<lower=1, upper=T> year_{{ i }};
vector[T] log_index_{{ i }};  // 0 where missing
{% if index.multiplied or not plain %}
vector<lower=0>[T] weight_{{ i }};  // 1 / error multiplier, 0 where missing
{% endif %}
{% if index.stated_error %}
vector<lower=0>[T] stated_variance_{{ i }};
{% endif %}
{% if index.covariance %}
matrix[N_{{ i }}, N_{{ i }}] rotation_{{ i }};  // the covariance's eigenvectors, as rows
vector<lower=0>[N_{{ i }}] eigenvalue_{{ i }};
{% endif %}
{% if index.student_t %}
real<lower=0> df_{{ i }};
{% endif %}
{% if index.timing %}
real<lower=0, upper=1> timing_{{ i }};
{% endif %}
{% for step in index.steps %}
vector[T] after_{{ step }};
{% endfor %}
{% if index.creep %}
vector[T] elapsed_{{ i }};
{% endif %}
{% endmacro %}

{% macro level(index, at="") %}
log({{ index.q }} * K)
{%- for step in index.steps %} + log({{ step }}) * after_{{ step }}{{ at }}{% endfor %}
{%- if index.creep %} + log1p({{ index.creep }}) * elapsed_{{ index.number }}{{ at }}{% endif %}
{% endmacro %}

{% macro variance(index, at="") %}
{{ "stated_variance_%d%s + " % (index.number, at) if index.stated_error }}square({{ index.tau }})
{%- endmacro %}

{% macro density(index) %}
{% set i = index.number %}
{% set at = "[year_%d]" % i %}
{
  // Index {{ i }}: log I = log(q K) + beta x + error.
  {% if index.timing %}
  vector[T] within = (1 - timing_{{ i }}) * x + timing_{{ i }} * append_row(x[2:T], 0);
  {% endif %}
  vector[N_{{ i }}] residual = log_index_{{ i }}{{ at }} - ({{ level(index, at) }}) - beta_{{ i }} * {{ "within" if index.timing else "x" }}{{ at }};
  {% if index.multiplied %}
  residual = residual .* weight_{{ i }}{{ at }};
  {% endif %}
  {% set sd = "sqrt(%s)" % variance(index, at) if index.stated_error else index.tau %}
  {% if index.covariance %}
  target += normal_lpdf(rotation_{{ i }} * residual | 0, sqrt(eigenvalue_{{ i }} + square({{ index.tau }})));
  {% elif index.student_t %}
  target += student_t_lpdf(residual | df_{{ i }}, 0, {{ sd }});
  {% else %}
  target += normal_lpdf(residual | 0, {{ sd }});
  {% endif %}
}
{% endmacro %}

{# What the index says of the states, as a Gaussian: all that the whitening needs. #}
{% macro information(index) %}
{% set i = index.number %}
{
  {% if index.stated_error %}
  vector[T] pull = beta_{{ i }} * square(weight_{{ i }}) ./ ({{ variance(index) }});
  {% else %}
  vector[T] pull = beta_{{ i }} / square({{ index.tau }}) * square(weight_{{ i }});
  {% endif %}
  {% if index.timing %}
  vector[T] firm = beta_{{ i }} * pull;
  vector[T] signal = pull .* (log_index_{{ i }} - ({{ level(index) }}));
  precision += square(1 - timing_{{ i }}) * firm + square(timing_{{ i }}) * append_row(0, firm[1:T - 1]);
  information += (1 - timing_{{ i }}) * signal + timing_{{ i }} * append_row(0, signal[1:T - 1]);
  coupling += timing_{{ i }} * (1 - timing_{{ i }}) * firm[1:T - 1];
  {% else %}
  precision += beta_{{ i }} * pull;
  information += pull .* (log_index_{{ i }} - ({{ level(index) }}));
  {% endif %}
}
{% endmacro %}
