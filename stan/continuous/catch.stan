{% import "continuous/process.stan" as process with context %}
{% import "population/index.stan" as shared with context %}

{% macro data(series) %}
int<lower=1> N_catch;
{% if series.summed %}
int<lower=1> N_caught;
array[N_caught] int<lower=1, upper=T - 1> catch_step;
array[N_catch + 1] int<lower=1> first_caught;  // where each catch's steps begin among those
{% else %}
array[N_catch] int<lower=1, upper=T - 1> catch_step;
{% endif %}
vector[N_catch] log_catch;
{% if series.multiplied %}
vector<lower=0>[N_catch] catch_multiplier;
{% endif %}
{% if robust_catch %}
real<lower=0> df_catch;
{% endif %}
{% endmacro %}

{% macro density(series) %}
// A catch is F times the mean biomass times the duration.
vector[T - 1] log_expected = log_F + mean_x + log(duration) + log(K){{ process.reporting() }};
{% if series.summed %}
vector[N_catch] summed = csr_matrix_times_vector(N_catch, T - 1, rep_vector(1, N_caught), catch_step, first_caught, exp(log_expected));
{% endif %}
vector[N_catch] catch_residual = log_catch - {{ "log(summed)" if series.summed else "log_expected[catch_step]" }};
{{ shared.errors(series.errors, "catch_residual", "sigma_C * catch_multiplier" if series.multiplied else "sigma_C", "df_catch") }}
{% endmacro %}
