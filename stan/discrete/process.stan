{# The yearly states and their density. The NumPy twin is model/dynamics.py. #}
{% import "population/dynamics.stan" as dynamics with context %}

{% macro data() %}
int<lower=2> T;  // years up to the last that the data inform
{% if production != "trend" %}
vector<lower=0>[T - 1] landings;
{% endif %}
{% if catch_cv %}
{{ "vector<lower=0>[T - 1]" if catch_multiplied else "real<lower=0>" }} catch_sd;
{% endif %}
{% if early %}
vector<lower=0, upper=1>[T] early;  // 1 for the states whose process error is only early_sigma
real<lower=0> early_sigma;
{% endif %}
{% endmacro %}

{% macro derive() %}
{% if production != "trend" %}
{% set noise = "abs(z_catch)" if catch_under else "z_catch" %}
vector[T - 1] removed = landings / K
  {%- if catch_cv %} .* exp(catch_sd {{ ".*" if catch_multiplied else "*" }} {{ noise }}){% endif %}
  {{- " .* (1 + (underreporting - 1) * underreported)" if underreported }};
{% endif %}
{% if early %}
vector[T] process_sd = sigma + (early_sigma - sigma) * early;
{% endif %}
{% endmacro %}

{% macro deterministic() %}
// Without process error the states follow from the parameters.
x[1] = log(P0);
for (t in 1:T - 1) {
  x[t + 1] = {{ dynamics.next("x[t]", "x", "[t]") }};
}
{% endmacro %}

{% macro density() %}
{% if stochastic %}
vector[T] deviation = x - append_row(log(P0), {{ dynamics.next("x[1:T - 1]", "x") }});
{% if autocorrelation %}
// First-order autocorrelation, with sigma as the stationary standard deviation.
target += normal_lpdf(deviation[1] | 0, sigma);
target += normal_lpdf(deviation[2:T] | rho * deviation[1:T - 1], sigma * sqrt(1 - square(rho)));
{% else %}
target += normal_lpdf(deviation | 0, {{ "process_sd" if early else "sigma" }});
{% endif %}
{% endif %}
{% if catch_cv %}
target += std_normal_lpdf(z_catch);
{% endif %}
{% endmacro %}
