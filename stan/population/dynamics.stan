{# The population's dynamics. The NumPy twin is model/dynamics.py. #}
{% import "population/drifts.stan" as drifts with context %}
{% set type = "vector" if stochastic else "real" %}
{% set local = "vector[rows(x)]" if stochastic else "real" %}
{% set arguments = {
  "r": (type if regimes else "real") if production != "lrsg",
  "m": "real" if production == "pella_tomlinson",
  "survival": "real" if production == "lrsg",
  "alpha": "real" if production == "lrsg",
  "x_lagged": type if production == "lrsg",
  "limit": "real" if limit,
  "appetite": type if predation,
  "half_saturation": "real" if predation,
} %}

{% macro signature() %}
{% for name, kind in arguments.items() if kind %}, {{ kind }} {{ name }}{% endfor %}
{% endmacro %}

{# The arguments at a call: `states` is a vector of all years, and `year` picks one of them. #}
{% macro given(states, year="") %}
{% for name, kind in arguments.items() if kind %}, {{
  states ~ "[lagged" ~ year ~ "]" if name == "x_lagged"
  else "r_yearly" ~ year if name == "r" and regimes
  else name ~ year if name == "appetite"
  else "lower_limit" if name == "limit"
  else name
}}{% endfor %}
{% endmacro %}

{% macro rate(r, x) %}
{% if production == "schaefer" %}
{{ r }} .* (1 - exp({{ x }}));  // Schaefer
{% elif production == "fox" %}
-{{ r }} .* {{ x }};  // Fox
{% else %}
{{ r }} / (1 - m) .* expm1((m - 1) * {{ x }});  // Pella-Tomlinson
{% endif %}
{% endmacro %}

{% macro eaten() %}
{% if predation %}
// Holling type III consumption, as a share of K.
{{ type }} eaten({{ type }} x, {{ type }} appetite, real half_saturation) {
  return appetite .* inv_logit(2 * (x - log(half_saturation)));
}
{% endif %}
{% endmacro %}

{% macro functions() %}
{% if shape_from_ratio %}
// Inverts Bmsy / K = m^(-1 / (m - 1)) by Newton's method on y = log m.
real shape(real ratio) {
  real goal = log(-log(ratio));
  real y = -2 * goal;
  for (step in 1:6) {
    y -= (log(y / expm1(y)) - goal) / (1 / y + 1 / expm1(-y));
  }
  return exp(y);
}
{% endif %}
{% if continuous %}
{{ eaten() }}
{% elif production == "trend" %}
// The expected next state: exponential growth or decline.
{{ type }} next_state({{ type }} x{{ signature() }}) {
  return x + r;
}
{% else %}
{{ eaten() }}
// Net production per unit of biomass.
{{ type }} growth({{ type }} x{{ signature() }}) {
  {% if production != "lrsg" %}
  {{ local }} rate = {{ rate("r", "x") }}
  {% else %}
  // Beverton-Holt recruitment from an earlier year, less the loss to mortality net of growth (Harley 2002).
  {{ local }} rate = (1 - survival) * (alpha * exp(x_lagged - x) ./ (1 + (alpha - 1) * exp(x_lagged)) - 1);
  {% endif %}
  {% if limit %}
  rate = rate .* fmin(exp(x) / limit, 1);
  {% endif %}
  {% if predation %}
  rate -= eaten(x, appetite, half_saturation) .* exp(-x);
  {% endif %}
  return rate;
}
// The expected next state. `removed` is the catch as a share of K.
{{ type }} next_state({{ type }} x, {{ type }} removed{{ signature() }}) {
  {{ local }} rate = growth(x{% for name, kind in arguments.items() if kind %}, {{ name }}{% endfor %});
  {% if discrete %}
  return log(fmax(exp(x) .* (1 + rate) - removed, 1e-4));
  {% else %}
  return fmax(x + rate - removed .* exp(-x), log(1e-4));
  {% endif %}
}
{% endif %}
{% endmacro %}

{% macro next(now, states, year="") %}
next_state({{ now }}{{ ", removed" ~ year if production != "trend" }}{{ given(states, year) }})
{%- endmacro %}

{% macro top() %}
{% set r = "r_yearly" if regimes else "r" %}
{{ "vector[T - 1]" if regimes else "real" }} top = {{ {
  "schaefer": "log1p(inv(%s))" % r,
  "fox": "inv(%s)" % r,
  "pella_tomlinson": "log1p(fmax((m - 1) * inv(%s), -0.999999)) / (m - 1)" % r,
}[production] }};
{% endmacro %}

{% macro data() %}
{% if underreported %}
vector<lower=0, upper=1>[T - 1] underreported;  // 1 in the years concerned
{% endif %}
{% if regimes %}
array[T - 1] int<lower=1> regime;
{% endif %}
{% if "covariate" in varying %}
vector[{{ regimes | length }}] covariate;  // less its mean
{% endif %}
{% if production == "lrsg" %}
array[T - 1] int<lower=1> lagged;  // the year in which each year's recruits were spawned
{% endif %}
{% if limit %}
real<lower=0> limit;
{% endif %}
{% if predation %}
vector<lower=0>[T] predator;
{% endif %}
{% endmacro %}

{% macro derive() %}
{% if shape_from_ratio %}
real m = shape(Bmsy_K);
{% endif %}
{% if not shape_from_ratio and (rates_from_msy or limit or predation or status.B_Bmsy or "mean_B_Bmsy" in means) %}
real Bmsy_K = {{ {"schaefer": "0.5", "fox": "exp(-1)", "lrsg": "1 / (1 + sqrt(alpha))"}.get(production, "m ^ (1 / (1 - m))") }};
{% endif %}
{% if rates_from_msy %}
{% for suffix in (regimes if regimes and not varying else [""]) %}
real r{{ suffix }} = {{ {"schaefer": "2 * ", "fox": ""}.get(production, "m * ") }}MSY{{ suffix }} / (Bmsy_K * K);
{% endfor %}
{% endif %}
{% if "drift" in varying %}
{{ drifts.drift("r") }}
{% endif %}
{% if regimes %}
{% if varying %}
vector[{{ regimes | length }}] r_regime = r * exp({{ varying | join(" + ") | replace("drift", "r_drift") | replace("covariate", "r_effect * covariate") }});  // by year
{% else %}
vector[{{ regimes | length }}] r_regime = [{% for suffix in regimes %}r{{ suffix }}{{ ", " if not loop.last }}{% endfor %}]';
{% endif %}
vector[T - 1] r_yearly = r_regime[regime];
{% endif %}
{% if limit %}
real lower_limit = fmin(limit, Bmsy_K);
{% endif %}
{% if predation %}
vector[T - 1] appetite = predator[1:T - 1] * (Vmax / K);
real half_saturation = P50 * Bmsy_K;
{% endif %}
{% endmacro %}
