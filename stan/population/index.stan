{# What an index has in either form of time. `at` picks the observed entries of its vectors. #}
{% import "population/serial.stan" as serial with context %}
{% macro options_data(index, size) %}
{% set i = index.number %}
{% if index.stated_error %}
vector<lower=0>[{{ size }}] stated_variance_{{ i }};
{% endif %}
{% if index.covariance %}
matrix[N_{{ i }}, N_{{ i }}] rotation_{{ i }};  // the covariance's eigenvectors, as rows
vector<lower=0>[N_{{ i }}] eigenvalue_{{ i }};
{% endif %}
{% if index.errors == "student_t" %}
real<lower=0> df_{{ i }};
{% endif %}
{% for step in index.steps %}
vector[{{ size }}] after_{{ step }};
{% endfor %}
{% if index.creep %}
vector[{{ size }}] elapsed_{{ i }};
{% endif %}
{% if index.serial %}
{{ serial.data(index) }}
{% endif %}
{% endmacro %}

{% macro level(index, at="") %}
log({{ index.q }}{{ " * K" if not index.effort }})
{%- for step in index.steps %} + log({{ step }}) * after_{{ step }}{{ at }}{% endfor %}
{%- if index.creep %} + log1p({{ index.creep }}) * elapsed_{{ index.number }}{{ at }}{% endif %}
{% endmacro %}

{% macro variance(index, at="") %}
{{ "stated_variance_%d%s + " % (index.number, at) if index.stated_error }}square({{ index.tau }})
{%- endmacro %}

{% macro errors(family, residual, sd, df) %}
{% if family == "mixture" %}
// Each value has the usual error or, with probability outlier_share, one that is outlier_scale times as wide.
target += normal_lpdf({{ residual }} | 0, outlier_scale * ({{ sd }})) + rows({{ residual }}) * log(outlier_share);
target += sum(log1p_exp(log(outlier_scale) - logit(outlier_share)
  - (1 - inv_square(outlier_scale)) / 2 * square(({{ residual }}) ./ ({{ sd }}))));
{% else %}
target += {{ family }}_lpdf({{ residual }} | {{ df ~ ", " if family == "student_t" }}0, {{ sd }});
{% endif %}
{% endmacro %}

{% macro density(index, sd, bridge="") %}
{% set i = index.number %}
{% if index.serial %}
{{ serial.density(index, bridge) }}
{{ errors(index.errors, "innovation", "innovation_sd", "df_%d" % i) }}
{% elif index.covariance %}
target += normal_lpdf(rotation_{{ i }} * residual | 0, sqrt(eigenvalue_{{ i }} + square({{ index.tau }})));
{% else %}
{{ errors(index.errors, "residual", sd, "df_%d" % i) }}
{% endif %}
{% endmacro %}

{% macro trust(index, size) %}
{% if index.robust %}
vector<lower=0>[{{ size }}] trust_{{ index.number }};  // less for a value that the draws so far take for an outlier
{% endif %}
{% endmacro %}
