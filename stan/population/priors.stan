{# Scalar parameters as the model states them: their priors, their ranges and the fixed ones. #}
{% macro data(p) %}
{% if p.prior.arguments %}
vector[{{ p.prior.arguments | length }}] prior_{{ p.stan }};  // {{ p.prior.family }}
{% endif %}
{% endmacro %}

{% macro fixed_data() %}
{% for p in ratios %}
{{ data(p) }}
{% endfor %}
{% for p in fixed %}
real {{ p.stan }};
{% endfor %}
{% if soft_bounds or soft_states %}
real<lower=0> soft_sd;  // of the logarithm beyond a soft bound
{% endif %}
{% for name in soft_bounds %}
real<lower=0> soft_bound_{{ name }};
{% endfor %}
{% endmacro %}

{# The standard deviation, if this parameter is its variance or its ratio to another. #}
{% macro deviation(p) %}
{% if p.is_variance %}
real {{ p.stan | replace("2", "", 1) }} = sqrt({{ p.stan }});
{% elif "_over_" in p.kind %}
real {{ p.stan | replace("_over_" ~ p.partner, "") }} = {{ p.stan }} * {{ p.partner }};
{% endif %}
{% endmacro %}

{% macro functions() %}
{% if soft %}
// Flat between the ends, with a normal tail on each side.
real soft_log_density(real value, real low, real high, real sd) {
  return -0.5 * square((fmax(low - value, 0) + fmax(value - high, 0)) / sd);
}
{% endif %}
{% endmacro %}

{% macro density(prior, value, arguments) %}
{% if prior.family in ("loguniform", "none") %}
-log({{ value }})
{%- elif prior.family == "soft_range" %}
soft_log_density(log({{ value }}), log({{ arguments }}[1]), log({{ arguments }}[2]), {{ arguments }}[3]) - log({{ value }})
{%- elif prior.family == "log_student_t" %}
student_t_lpdf(log({{ value }}) | {{ arguments }}[1], log({{ arguments }}[2]), {{ arguments }}[3]) - log({{ value }})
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
{% for p in ratios %}
{% set ratio = "%s / %s" % (p.stan | replace("_over_" ~ p.partner, ""), p.partner) %}
target += {{ density(p.prior, ratio, "prior_" ~ p.stan) }} + log({{ ratio }});  // as a density of its logarithm
{% endfor %}
{% for name in soft_bounds %}
target += -0.5 * square(fmax(log({{ name }} / soft_bound_{{ name }}), 0) / soft_sd);
{% endfor %}
{% endmacro %}
