{# The states as a function of standard normals. CONTRIBUTING.md explains each step. #}
{% import "population/dynamics.stan" as dynamics with context %}
{% import "population/status.stan" as known with context %}
{% import "population/observations.stan" as observed with context %}

{% set overshoots = discrete and production != "lrsg" %}

{# stanli 0.24 miscompiles some calls whose arguments are expressions, so these functions get named vectors. #}
{% macro functions() %}
// Factorises a tridiagonal precision matrix, from the last year backward.
vector pivots(vector diagonal, vector link_squared) {
  int n = rows(diagonal);
  vector[n] pivot;
  real latest = diagonal[n];
  pivot[n] = latest;
  for (back in 1:n - 1) {
    latest = diagonal[n - back] - link_squared[n - back] / latest;
    pivot[n - back] = latest;
  }
  return pivot;
}
// Solves y[t] = start[t] + carry[t - 1] * y[t - 1].
vector recurrence(vector start, vector carry) {
  int n = rows(start);
  vector[n] y;
  real latest = start[1];
  y[1] = latest;
  for (t in 2:n) {
    latest = start[t] + carry[t - 1] * latest;
    y[t] = latest;
  }
  return y;
}
{% endmacro %}

{% macro data() %}
// The trajectory around which the states are whitened. It too alters speed only.
vector[T] reference;
matrix[T, 2 * D] reference_slope;
vector[T - 1] reference_deviation;
int<lower=0, upper=1> refine;
{{ known.whitening_data() }}
{{ observed.each("whitening_data") }}
{% endmacro %}

{% macro linearise() %}
// The linear transition is x[t + 1] = intercept[t] + slope[t] * x[t].
{% if overshoots %}
// Nearer to `top` the slope passes -1, and errors would grow through years with no index.
vector[T - 1] now = around[1:T - 1] - log1p_exp(8 * (around[1:T - 1] - top + 0.55)) / 8;
{% else %}
vector[T - 1] now = around[1:T - 1];
{% endif %}
{% if discrete %}
// Linearising "biomass after growth = escapement + catch" stays finite even where the catch exceeds the biomass.
vector[T - 1] gain = log(fmax(1 + growth(now{{ dynamics.given("around") }}), 0.05));
vector[T - 1] gain_above = log(fmax(1 + growth(now + 0.01{{ dynamics.given("around") }}), 0.05));
vector[T - 1] caught = removed .* exp(-escaped);
vector[T - 1] ratio = 1 + caught;
vector[T - 1] log_ratio = log(ratio);
vector[T - 1] slope = (1 + (gain_above - gain) * 100) .* ratio;
vector[T - 1] intercept = escaped + (now + gain - escaped - log_ratio) .* ratio - slope .* now;
{% else %}
vector[T - 1] expected = {{ dynamics.next("now", "around") }};
vector[T - 1] slope = ({{ dynamics.next("now + 0.01", "around") }} - expected) * 100;
vector[T - 1] intercept = expected - slope .* now;
{% endif %}
{% if early %}
vector[T] firmness = square(sigma ./ process_sd);
vector[T - 1] firm_slope = firmness[2:T] .* slope;
{% endif %}
vector[T - 1] link = {{ "firm_slope" if early else "slope" }}{{ " - square(sigma) * coupling" if coupled }};
vector[T - 1] link_squared = square(link);
{% if early %}
vector[T] diagonal = firmness + precision + append_row(firm_slope .* slope, 0);
{% else %}
vector[T] diagonal = 1 + precision + append_row(square(slope), 0);
{% endif %}
vector[T] pivot = pivots(diagonal, link_squared);
vector[T - 1] carry = link ./ pivot[2:T];
{% if early %}
vector[T] right_side = information + firmness .* append_row(log(P0), intercept) - append_row(firm_slope .* intercept, 0);
{% else %}
vector[T] right_side = information + append_row(log(P0), intercept) - append_row(slope .* intercept, 0);
{% endif %}
vector[T] side_backward = reverse(right_side);
vector[T - 1] carry_backward = reverse(carry);
vector[T] solved = recurrence(side_backward, carry_backward);
vector[T] start = reverse(solved) ./ pivot;
{% endmacro %}

{% macro states() %}
// x is drawn as if the model were linear and Gaussian. This is an exact change of variables:
// the model block holds the true density, and log_jacobian accounts for the map from z.
{{ known.information() }}
{% if coupled %}
vector[T - 1] coupling = rep_vector(0, T - 1);
{% endif %}
{{ observed.each("information") | block(0) }}
precision *= square(sigma);
information *= square(sigma);
vector[T] around = reference + reference_slope * append_row(straight, hinge);
{% if discrete %}
vector[T - 1] escaped = around[2:T] - reference_deviation;  // log biomass left after the catch
{% endif %}
{% if overshoots %}
// From a state above `top`, negative production would remove the whole stock in one year.
{{ dynamics.top() | block(0) }}
{% endif %}
if (refine) {
  // Move the reference to the conditional mean, so as to linearise a second time.
  {{ linearise() | block }}
  around = recurrence(start, carry);
  {% if discrete %}
  escaped = intercept + slope .* around[1:T - 1];
  {% endif %}
}
{{ linearise() | block(0) }}
vector[T] scale = sigma * inv_sqrt(pivot);
vector[T] shaken = start + scale .* z;
x = recurrence(shaken, carry);
log_jacobian += sum(log(scale));
{% if discrete and guarded %}
// Bend the states away from the cliff at which the catch would take the whole stock.
vector[T - 1] surplus = intercept + slope .* x[1:T - 1] - escaped;
vector[T - 1] total = exp(surplus) + caught;
vector[T - 1] bend = slope .* ratio ./ (square(slope) + precision[1:T - 1] + 0.01);
x += append_row(bend .* (log(total) - log_ratio - surplus ./ ratio), 0);
log_jacobian += sum(log1p(bend .* slope .* (1 - caught ./ total - inv(ratio))));
{% endif %}
{% if overshoots and guarded %}
// And keep them below the other cliff.
vector[T - 1] over = log1p_exp(5 * (x[1:T - 1] - top));
x -= append_row(over / 5, 0);
log_jacobian -= sum(over);
{% endif %}
{% endmacro %}
