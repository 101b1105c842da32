{% import "continuous/process.stan" as process with context %}

{% macro data(own) %}
int<lower=1> N_catch;
array[N_catch] int<lower=1, upper=T - 1> catch_step;
vector[N_catch] log_catch;
{% if own.multiplied %}
vector<lower=0>[N_catch] catch_multiplier;
{% endif %}
{% if student_catch %}
real<lower=0> df_catch;
{% endif %}
{% endmacro %}

{% macro density(own) %}
// A catch is F times the mean biomass times the duration.
vector[T - 1] log_expected = log_F + mean_x + log(duration) + log(K){{ process.reporting() }};
target += {{ "student_t" if student_catch else "normal" }}_lpdf(log_catch | {{ "df_catch, " if student_catch }}log_expected[catch_step], sigma_C{{ " * catch_multiplier" if own.multiplied }});
{% endmacro %}
