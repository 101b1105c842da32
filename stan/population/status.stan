{# Priors on the stock's status, in chosen years or on average, and the reference points that they need. #}
{% import "population/priors.stan" as priors with context %}
{% set m = {"schaefer": "2", "fox": "1"}.get(production, "m") %}

{% set fishing = ("F_Fmsy", "F") %}

{# From the log of a prior's quantity to log(B/K), or to log F. #}
{% macro unit(key, n) %}
{{ {"B_Bmsy": "log(Bmsy_share)", "B": "(-log(K))", "F_Fmsy": "log(Fmsy_%d)" % n}.get(key, "0") }}
{%- endmacro %}

{% macro functions() %}
{% if stochastic_reference and (status.B_Bmsy or status.F_Fmsy or means) %}
// Stochastic over deterministic Bmsy or Fmsy (Bordet and Rivest 2014), kept within the expansion's range.
real correction(real numerator, real rate, real variance) {
  return fmin(fmax(1 - numerator * variance / (rate * square(2 - rate)), 0.5), 1.5);
}
{% endif %}
{% endmacro %}

{% macro data() %}
{% for key, entries in status.items() %}
{% for entry in entries %}
int<lower=1, upper=T> {{ key }}_year_{{ loop.index }};
{% if key in fishing and continuous %}
vector<lower=0>[T - 1] {{ key }}_span_{{ loop.index }};  // each step's share of the year
{% endif %}
vector[{{ entry.prior.arguments | length }}] prior_{{ key }}_{{ loop.index }};  // {{ entry.prior.family }}
{% endfor %}
{% endfor %}
{% for key, prior in means.items() %}
vector[{{ prior.arguments | length }}] prior_{{ key }};  // {{ prior.family }}
{% endfor %}
{% if "mean_B_Bmsy" in means %}
vector<lower=0>[T] mean_B_weight;  // each state's share in the mean over the years with an index
{% endif %}
{% if "mean_F_Fmsy" in means %}
int<lower=1> N_mean_F;
array[N_mean_F] int<lower=1, upper=T - 1> mean_F_state;  // the start of each fished year within the indices' span
{% if divided %}
matrix<lower=0>[N_mean_F, T - 1] mean_F_span;  // each step's share of those years
{% endif %}
{% if regimes %}
vector<lower=0>[{{ regimes | length }}] mean_F_regime;  // the weight that falls in each regime
{% endif %}
{% endif %}
{% if soft_states %}
vector<lower=0>[2] soft_bound_B_K;
{% endif %}
{% endmacro %}

{% macro correction(numerator, suffix) %}
{% if stochastic_reference %}
{% set rate = "fmin(r%s / %s, 1.5)" % (suffix, m) %}
{% set rate = "(r%s / %s > 2.5 ? r%s / %s : %s)" % (suffix, m, suffix, m, rate) if as_spict else rate %}
 * correction({{ numerator | replace("RATE", rate) }}, {{ rate }}, square(sigma))
{%- endif %}
{% endmacro %}

{% macro Fmsy(regime) %}
{% if production == "lrsg" %}
(1 - survival) * (sqrt(alpha) - 1)
{%- else %}
r{{ regime }} / {{ m }}{{ correction("(%s - 1) * (1 - RATE)" % m, regime) }}
{%- endif %}
{% endmacro %}

{# Below the limit Fmsy may fall with production. #}
{% macro reduction(at) %}
{{ " - fmin(x%s - log(lower_limit), 0)" % at if reduced_fmsy }}
{%- endmacro %}

{% macro derive() %}
{% if status.B_Bmsy or "mean_B_Bmsy" in means %}
real Bmsy_share = Bmsy_K{{ correction("1 + RATE * (%s - 2) / 2.0" % m, regimes[-1] if regimes else "") }};
{% endif %}
{% for entry in status.F_Fmsy %}
real Fmsy_{{ loop.index }} = {{ Fmsy(entry.regime) }};
{% endfor %}
{% endmacro %}

{% macro density() %}
{% for key, entries in status.items() %}
{% for entry in entries %}
{% set n, year = loop.index, "[%s_year_%d]" % (key, loop.index) %}
{% set state = "x" ~ year if key not in fishing
  else "log(dot_product(%s_span_%d, F))" % (key, n) if continuous
  else "log(removed%s) - x%s" % (year, year) %}
{% set state = state if unit(key, n) == "0" else state ~ " - " ~ unit(key, n) %}
{% set state = state ~ (reduction(year) if key == "F_Fmsy" else "") %}
// A prior on {{ {"depletion": "B / K", "B_Bmsy": "B / Bmsy", "F_Fmsy": "F / Fmsy"}.get(key, key) }}, as a density of its logarithm.
target += {{ priors.density(entry.prior, "exp(%s)" % state, "prior_%s_%d" % (key, n)) }} + {{ state }};
{% endfor %}
{% endfor %}
{% if "mean_B_Bmsy" in means %}
// A prior on the geometric mean of B / Bmsy over the years with an index, as a density of its logarithm.
real log_mean_B = dot_product(mean_B_weight, x) - log(Bmsy_share);
target += {{ priors.density(means.mean_B_Bmsy, "exp(log_mean_B)", "prior_mean_B_Bmsy") }} + log_mean_B;
{% endif %}
{% if "mean_F_Fmsy" in means %}
// A prior on the geometric mean of F / Fmsy over the years with an index, as a density of its logarithm.
{% set at = "[mean_F_state]" %}
real log_mean_F = mean({{ "log(mean_F_span * F)" if divided else "walk" ~ at if continuous else "log(removed%s) - x%s" % (at, at) }}{{ reduction(at) }});
{% for regime in regimes or [""] %}
log_mean_F -= {{ "mean_F_regime[%d] * " % loop.index if regimes }}log({{ Fmsy(regime) }});
{% endfor %}
target += {{ priors.density(means.mean_F_Fmsy, "exp(log_mean_F)", "prior_mean_F_Fmsy") }} + log_mean_F;
{% endif %}
{% if soft_states %}
target += -0.5 * dot_self((fmax(log(soft_bound_B_K[1]) - x, 0) + fmax(x - log(soft_bound_B_K[2]), 0)) / soft_sd);
{% endif %}
{% endmacro %}

{# For the whitening: the priors as Gaussians in log B/K, or log F, with precision `pull` and mean `aim`. #}
{% macro whitening_data() %}
vector<lower=0>[T] prior_precision;
vector[T] prior_information;
{% for key in ("B_Bmsy", "B") + fishing %}
{% for entry in status[key] %}
vector<lower=0>[T{{ " - 1" if continuous and key in fishing }}] pull_{{ key }}_{{ loop.index }};
real aim_{{ key }}_{{ loop.index }};
{% endfor %}
{% endfor %}
{% endmacro %}

{% macro information() %}
vector[T] precision = prior_precision;
vector[T] information = prior_information;
{% for key in ("B_Bmsy", "B") + (() if continuous else fishing) %}
{% for entry in status[key] %}
{% set name = "%s_%d" % (key, loop.index) %}
{% set aim = "aim_%s + %s" % (name, unit(key, loop.index)) %}
precision += pull_{{ name }};
information += pull_{{ name }} * ({{ "log(removed[%s_year_%d]) - (%s)" % (key, loop.index, aim) if key in fishing else aim }});
{% endfor %}
{% endfor %}
{% endmacro %}

{% macro fishing_information() %}
{% for key in fishing %}
{% for entry in status[key] %}
f_diagonal += pull_{{ key }}_{{ loop.index }};
f_push += pull_{{ key }}_{{ loop.index }} .* (aim_{{ key }}_{{ loop.index }} + {{ unit(key, loop.index) }} - level);
{% endfor %}
{% endfor %}
{% endmacro %}
