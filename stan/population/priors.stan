{# Scalar parameters as the model states them: their priors, their ranges and the fixed ones. #}
{% macro data(p) %}
vector[{{ p.prior.arguments | length }}] prior_{{ p.stan }};  // {{ p.prior.family }}
{% endmacro %}

{% macro fixed_data() %}
{% for p in fixed %}
real {{ p.stan }};
{% endfor %}
{% endmacro %}

{% macro deviations() %}
{% for p in free + fixed if p.is_variance %}
real {{ p.stan | replace("2", "", 1) }} = sqrt({{ p.stan }});
{% endfor %}
{% endmacro %}

{% macro density(prior, value, arguments) %}
{% if prior.family == "loguniform" %}
-log({{ value }})
{%- elif prior.family == "lognormal" %}
lognormal_lpdf({{ value }} | log({{ arguments }}[1]), {{ arguments }}[2])
{%- else %}
{{ prior.family }}_lpdf({{ value }} | {% for _ in prior.arguments %}{{ arguments }}[{{ loop.index }}]{{ ", " if not loop.last }}{% endfor %})
{%- endif %}
{% endmacro %}

{% macro densities() %}
{% for p in free %}
{% if p.prior.family == "uniform" %}
// {{ p.stan }} is uniform over its range.
{% else %}
target += {{ density(p.prior, p.stan, "prior_" ~ p.stan) }};
{% endif %}
{% endfor %}
{% endmacro %}
