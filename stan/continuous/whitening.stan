{# Biomass and F together as a function of standard normals. CONTRIBUTING.md explains each step. #}
{% import "population/status.stan" as known with context %}
{% import "continuous/process.stan" as process with context %}
{% import "population/observations.stan" as observed with context %}

{% macro functions() %}
// Solves a Gaussian in f[1], x[1], f[2], x[2], ..., whose precision links each to the next two, and adds its noise.
// `fx` links f[k] to x[k]; `ff`, `xf` and `xx` link to the next step. Returns f, then x, then the log determinant.
vector solve_banded(vector f_diagonal, vector x_diagonal, vector fx, vector ff, vector xf, vector xx,
                    vector f_push, vector x_push, vector f_noise, vector x_noise) {
  int n = rows(fx);
  vector[n] f_pivot;
  vector[n] x_pivot;
  vector[n] within_step;
  vector[n] onward;
  vector[n] f_side;
  vector[n] x_side;
  real p = f_diagonal[1];
  real q = x_diagonal[1];
  real b = fx[1];
  real f_rest = f_push[1];
  real x_rest = x_push[1];
  for (k in 1:n) {
    int next = min(k + 1, n);
    real t = b / p;
    q -= t * b;
    x_rest -= t * f_rest;
    real u = xf[k] - t * ff[k];
    real v = u / q;
    real f_carry = ff[k] / p;
    real x_carry = xx[k] / q;
    f_pivot[k] = p;
    x_pivot[k] = q;
    within_step[k] = t;
    onward[k] = v;
    f_side[k] = f_rest;
    x_side[k] = x_rest;
    p = f_diagonal[next] - f_carry * ff[k] - u * v;
    q = x_diagonal[next] - x_carry * xx[k];
    b = fx[next] - v * xx[k];
    f_rest = f_push[next] - f_carry * f_rest - v * x_rest;
    x_rest = x_push[next] - x_carry * x_rest;
  }
  vector[n] f_start = f_side ./ f_pivot + f_noise .* inv_sqrt(f_pivot);
  vector[n] x_start = x_side ./ x_pivot + x_noise .* inv_sqrt(x_pivot);
  vector[n] f_carries = ff ./ f_pivot;
  vector[n] x_carries = xx ./ x_pivot;
  vector[n] f;
  vector[n] x;
  real f_latest = 0;
  real x_latest = 0;
  for (back in 1:n) {
    int k = n + 1 - back;
    x_latest = x_start[k] - onward[k] * f_latest - x_carries[k] * x_latest;
    f_latest = f_start[k] - within_step[k] * x_latest - f_carries[k] * f_latest;
    f[k] = f_latest;
    x[k] = x_latest;
  }
  return append_row(append_row(f, x), sum(log(f_pivot .* x_pivot)));
}
{% endmacro %}

{% macro data() %}
// The log states, then the log catches, around which the model is linearised. They too alter speed only.
vector[2 * (T - 1)] reference;
matrix[2 * (T - 1), 2 * D] reference_slope;
int<lower=0, upper=1> refine;
vector[T - 1] catch_aim;  // the log catch, or 0 where there is none
vector<lower=0>[T - 1] catch_firmness;  // 1 / multiplier^2, or 0
{{ known.whitening_data() }}
{{ observed.each("whitening_data") }}
{% endmacro %}

{# One Gauss-Newton step from `around` and `around_catch`, with this noise added. It updates both. #}
{% macro linearise(f_noise, x_noise) %}
{{ process.means("around") }}
vector[T - 1] start_weight = 1 - end_weight;
vector[T - 1] log_F = around_catch - mean_x - log(duration) - log(K);
vector[T - 1] F = exp(log_F){{ " .* is_open" if closures }};
vector[T - 1] level = log_F{{ " - log_season" if seasons }};
{{ process.errors() }}
// The process error's derivatives in F and in the two states, and the error itself, each over its SD.
vector[T - 1] by_f = duration .* F ./ process_sd;
vector[T - 1] by_end = (1 + stiffness .* end_weight) ./ process_sd;
vector[T - 1] by_start = (stiffness .* start_weight - 1
  {{- " + duration .* predation .* (1 - 2 * inv_logit(2 * (start - log(half_saturation))))" if predation }}) ./ process_sd;
vector[T - 1] strain = deviation ./ process_sd;
vector[T - 1] miss = catch_aim - (around_catch{{ process.reporting() }});
vector[T - 1] catch_firm = catch_firmness / square(sigma_C);
{% if robust_catch %}
catch_firm = (df_catch + 1) * catch_firm ./ (df_catch + catch_firm .* square(miss));  // an outlier pulls less
{% endif %}
vector[T - 1] catch_end = catch_firm .* end_weight;
vector[T - 1] catch_start = catch_firm .* start_weight;
vector[T - 2] walk_change = level[2:T - 1] - level[1:T - 2]{{ " - (season_shift[2:T - 1] - season_shift[1:T - 2])" if seasonal_drift }};
{% if student_walk %}
// Under Student-t steps a sudden change in F pulls less than its size suggests.
vector[T - 2] walk_firm = (df_F + 1) ./ (df_F * square(sigma_F) * square(walk_scale) + square(walk_change));
{% else %}
vector[T - 2] walk_firm = inv_square(walk_scale) / square(sigma_F);
{% endif %}
vector[T - 2] walk_pull = walk_firm .* walk_change;
vector[T - 1] ff = append_row(-walk_firm, 0);
vector[T - 1] f_diagonal = square(by_f) + catch_firm + append_row(inv_square(first_walk[2]), walk_firm) - ff;
vector[T - 1] f_push = catch_firm .* miss - by_f .* strain + append_row(walk_pull, 0) - append_row(0, walk_pull);
{{ known.information() }}
vector[T] push = information - precision .* around;
{{ known.fishing_information() }}
{% if coupled %}
vector[T - 1] coupling = rep_vector(0, T - 1);
{% endif %}
{{ observed.each("information") | block(0) }}
// What each step says of its first state belongs to the step before. The very first state is log(P0).
vector[T - 1] start_diagonal = square(by_start) + catch_start .* start_weight{{ " - coupling" if coupled }};
vector[T - 1] start_push = catch_start .* miss - by_start .* strain;
vector[T - 1] start_f = by_start .* by_f + catch_start;
vector[T - 1] start_end = by_start .* by_end + catch_start .* end_weight{{ " + coupling" if coupled }};
vector[T - 1] x_diagonal = precision[2:T] + square(by_end) + catch_end .* end_weight{{ " - coupling" if coupled }}
  + append_row(start_diagonal[2:T - 1], 0);
vector[T - 1] x_push = push[2:T] + catch_end .* miss - by_end .* strain + append_row(start_push[2:T - 1], 0);
vector[T - 1] fx = by_f .* by_end + catch_end;
vector[T - 1] xf = append_row(start_f[2:T - 1], 0);
vector[T - 1] xx = append_row(start_end[2:T - 1], 0);
vector[T - 1] f_noise = {{ f_noise }};
vector[T - 1] x_noise = {{ x_noise }};
vector[2 * T - 1] solved = solve_banded(f_diagonal, x_diagonal, fx, ff, xf, xx, f_push, x_push, f_noise, x_noise);
vector[T] move = append_row(0, solved[T:2 * T - 2]);
around += move;
around_catch += solved[1:T - 1] + end_weight .* move[2:T] + start_weight .* move[1:T - 1];
{% endmacro %}

{% macro states() %}
// The states and the true catches are drawn as if the model were linear and Gaussian. This is an exact change of
// variables: the model block holds the true density, and log_jacobian accounts for the map from z.
vector[2 * (T - 1)] guess = reference + reference_slope * append_row(straight, hinge);
vector[T] around = append_row(log(P0), guess[1:T - 1]);
vector[T - 1] around_catch = guess[T:2 * (T - 1)];
if (refine) {
  // Move the reference to the conditional mean, so as to linearise a second time.
  {{ linearise("rep_vector(0, T - 1)", "rep_vector(0, T - 1)") | block }}
}
{
  {{ linearise("z[1:T - 1]", "z[T:2 * (T - 1)]") | block }}
  log_jacobian -= solved[2 * T - 1] / 2;
}
// F follows from the catch exactly, so that a precise catch makes no narrow, curved ridge.
x = around;
{{ process.means("x") }}
walk = around_catch - mean_x - log(duration) - log(K){{ " - log_season" if seasons }};
{% endmacro %}
