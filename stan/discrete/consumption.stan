{% macro data(series) %}
int<lower=1> N_consumption;
array[N_consumption] int<lower=1, upper=T> consumption_year;
vector[N_consumption] consumption;
{% endmacro %}

{% macro density(series) %}
{% if stochastic %}
target += normal_lpdf(consumption | eaten(x[consumption_year], predator[consumption_year] * Vmax, half_saturation), omega);
{% else %}
for (n in 1:N_consumption) {
  int t = consumption_year[n];
  target += normal_lpdf(consumption[n] | eaten(x[t], predator[t] * Vmax, half_saturation), omega);
}
{% endif %}
{% endmacro %}
