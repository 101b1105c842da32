{# How the sampler's coordinates become the scalar parameters. #}
{% import "population/index.stan" as shared with context %}
{% import "population/priors.stan" as priors with context %}

{% macro functions() %}
{% if "both" in bound_kinds %}
// Maps the line onto (ends[1], ends[2]), and is near the identity away from the ends.
real between(real u, vector ends) {
  return ends[1] + log1p_exp(u - ends[1]) - log1p_exp(u - ends[2]);
}
{% endif %}
{% if "lower" in bound_kinds %}
real above(real u, real end) {
  return end + log1p_exp(u - end);
}
{% endif %}
{% if "upper" in bound_kinds %}
real below(real u, real end) {
  return end - log1p_exp(end - u);
}
{% endif %}
{% endmacro %}

{% macro data() %}
// A change of coordinates learnt from pilot runs. It alters the sampler's speed, never the posterior.
int<lower=1> D;
vector[D] centre;
vector<lower=0>[D] spread;
vector<lower=-1, upper=1>[D] skew;
matrix[D, D] stretch;
matrix[D, D] mix;
matrix[D, D] curve;
{% if tails %}
vector[D] knee;
vector<lower=0>[D] width;
vector<lower=0>[D] droop;
{% endif %}
// Arguments of priors, ends of their ranges on the sampling scale, and fixed values.
{% for p in free %}
{{ priors.data(p) }}
{% if p.bound_kind %}
{{ "vector[2]" if p.bound_kind == "both" else "real" }} end_{{ p.stan }};
{% endif %}
{% endfor %}
{{ priors.fixed_data() }}
{% endmacro %}

{% macro declare() %}
vector[D] u;
vector[D] straight;
vector[D] hinge;
real log_jacobian;
{
  // Each coordinate is skewed, then scaled and shifted by the earlier ones, so the Jacobian is triangular.
  vector[D] root = sqrt(1 + square(w));
  vector[D] side = w ./ root;
  vector[D] log_scale = stretch * side;
  straight = mix * (exp(log_scale) .* (w + skew .* (root - 1)));
  hinge = sqrt(1 + square(straight)) - 1;
  u = centre + spread .* (straight + curve * hinge);
  log_jacobian = sum(log_scale + log1p(skew .* side));
  {% if tails %}
  // Under a prior that is flat at zero, a logarithm has a long lower tail.
  vector[D] standard = (u - knee) ./ width;
  vector[D] slant = sqrt(1 + square(standard));
  vector[D] fall = droop .* square(slant - standard) / 4;
  u -= width .* fall;
  log_jacobian += sum(log1p(2 * fall ./ slant));
  {% endif %}
}
{% for p in fixed if not p.partner %}
{{ priors.deviation(p) }}
{% endfor %}
{% for p in free | rejectattr("stan", "in", anchors) | list + free | selectattr("stan", "in", anchors) | list %}
{% set u = "u[%d]" % (free.index(p) + 1) %}
{% if p.stan in anchors %}
{% set index = anchors[p.stan] %}
// A precise first value ties q K to P0, so what is sampled is that value's standardised residual.
real first_sd_{{ index.number }} = sqrt({{ shared.variance(index, "[1]") }});
log_jacobian += log(first_sd_{{ index.number }});
{% set u = "log_index_%d[1] - beta_%d * log(P0) + first_sd_%d * %s" % (index.number, index.number, index.number, u) %}
{% endif %}
{% set u = u ~ (" - log(%s)" % p.partner if p.partner else "") %}
{% set name = ("log_" if p.logged else "") ~ p.stan %}
{% if p.partner and p.stan not in anchors %}
// The data inform the product with {{ p.partner }}, so that is what is sampled.
{% endif %}
{% if p.bound_kind == "both" %}
real {{ name }} = between({{ u }}, end_{{ p.stan }});
log_jacobian -= log1p_exp(end_{{ p.stan }}[1] - ({{ u }})) + log1p_exp({{ u }} - end_{{ p.stan }}[2]);
{% elif p.bound_kind == "lower" %}
real {{ name }} = above({{ u }}, end_{{ p.stan }});
log_jacobian -= log1p_exp(end_{{ p.stan }} - ({{ u }}));
{% elif p.bound_kind == "upper" %}
real {{ name }} = below({{ u }}, end_{{ p.stan }});
log_jacobian -= log1p_exp({{ u }} - end_{{ p.stan }});
{% else %}
real {{ name }} = {{ u }};
{% endif %}
{% if p.logged %}
real {{ p.stan }} = exp({{ name }});
log_jacobian += {{ name }};
{% endif %}
{{ priors.deviation(p) }}
{% endfor %}
{% for p in fixed if p.partner %}
{{ priors.deviation(p) }}
{% endfor %}
{% endmacro %}
