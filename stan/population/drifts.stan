{# What wanders from year to year besides biomass and F. The NumPy twin is model/drifts.py. #}

{# A stationary autoregression `NAME_drift`, in which each value follows from the one `lag` before it. #}
{% macro drift(of, lag=1) %}
{% set shocks = free | selectattr("kind", "eq", of ~ "_shock") | map(attribute="stan") | list %}
vector[{{ shocks | length }}] {{ of }}_drift = sigma_{{ of }} * [{{ shocks | join(", ") | wordwrap(100, wrapstring="\n  ") }}]';
for (n in 1:{{ lag }}) {
  {{ of }}_drift[n] /= sqrt(1 - square(rho_{{ of }}));
}
for (n in {{ lag + 1 }}:{{ shocks | length }}) {
  {{ of }}_drift[n] += rho_{{ of }} * {{ of }}_drift[n - {{ lag }}];
}
{% endmacro %}
