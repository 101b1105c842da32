{# The density of the states, and what is known of them other than through indices. #}
{% import "population/dynamics.stan" as dynamics with context %}
{% import "population/priors.stan" as priors with context %}

{% macro data() %}
{% for prior in depletion %}
int<lower=1, upper=T> depletion_year_{{ loop.index }};
vector[{{ prior.arguments | length }}] prior_depletion_{{ loop.index }};  // {{ prior.family }}
{% endfor %}
{% if consumption %}
int<lower=1> N_consumption;
array[N_consumption] int<lower=1, upper=T> consumption_year;
vector[N_consumption] consumption;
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
target += normal_lpdf(deviation | 0, sigma);
{% endif %}
{% endif %}
{% if catch_cv %}
target += std_normal_lpdf(z_catch);
{% endif %}
{% for prior in depletion %}
{% set state = "x[depletion_year_%d]" % loop.index %}
// A prior on B / K, as a density of its logarithm.
target += {{ priors.density(prior, "exp(%s)" % state, "prior_depletion_%d" % loop.index) }} + {{ state }};
{% endfor %}
{% if consumption %}
{% if stochastic %}
target += normal_lpdf(consumption | eaten(x[consumption_year], predator[consumption_year] * Vmax, half_saturation), omega);
{% else %}
for (n in 1:N_consumption) {
  int t = consumption_year[n];
  target += normal_lpdf(consumption[n] | eaten(x[t], predator[t] * Vmax, half_saturation), omega);
}
{% endif %}
{% endif %}
{% endmacro %}
