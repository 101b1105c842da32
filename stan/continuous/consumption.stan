{% macro data(series) %}
int<lower=1> N_consumption;
matrix<lower=0>[N_consumption, T - 1] consumption_span;  // the steps' durations in each observed year
vector[N_consumption] consumption;
{% endmacro %}

{% macro density(series) %}
target += normal_lpdf(consumption | K * (consumption_span * (predation .* exp(mean_x))), omega);
{% endmacro %}
