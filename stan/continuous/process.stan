{# Biomass and F in continuous time. The NumPy twin is model/continuous/step.py. #}
{% import "population/dynamics.stan" as dynamics with context %}
{% import "population/drifts.stan" as drifts with context %}
{% set r = "r_yearly" if regimes else "r" %}

{% macro data() %}
int<lower=2> T;  // one more than the steps: there is a step for each catch interval, and for each gap
vector<lower=0>[T - 1] duration;  // in years
vector<lower=0>[T - 2] walk_scale;  // the SD of each change in log F, over sigma_F
vector[2] first_walk;  // the mean and SD of log F in the first step
{% if student_walk %}
real<lower=0> df_F;
{% endif %}
{% if seasons %}
matrix<lower=0>[T - 1, {{ seasons }}] season_share;  // of each step, in each season
{% endif %}
{% if seasonal_drift %}
int<lower=1> N_drifting;
matrix<lower=0>[T - 1, N_drifting] drift_share;  // of each step, in each season of each year
{% endif %}
{% if closures %}
vector<lower=0, upper=1>[T - 1] is_open;  // 0 where the catch was zero
{% endif %}
{% if early %}
vector<lower=0, upper=1>[T - 1] early;  // 1 for the steps whose process error is only early_sigma
real<lower=0> early_sigma;
{% endif %}
{% endmacro %}

{% macro derive() %}
vector[T - 1] process_sd = {{ "(sigma + (early_sigma - sigma) * early) .*" if early else "sigma *" }} sqrt(duration);
{% if seasons %}
vector[{{ seasons }}] season = [{{ first_season }}{% for n in range(2, seasons + 1) %}, season_{{ n }}{% endfor %}]';
vector[{{ seasons }}] pattern = season / mean(season);
vector[T - 1] log_season = log(season_share * pattern);
{% endif %}
{% if seasonal_drift %}
{{ drifts.drift("season", seasons) }}
vector[T - 1] season_shift = drift_share * season_drift;
{% endif %}
{% endmacro %}

{# From `states`: each step's change, the log of its mean B/K, and that log's derivative in the change. #}
{% macro means(states) %}
vector[T - 1] start = {{ states }}[1:T - 1];
vector[T - 1] change = {{ states }}[2:T] - start;
vector[T - 1] bend = 1 + square(change) / 60;
vector[T - 1] mean_x = start + change / 2 + 2.5 * log(bend);  // log of the step's mean B / K
vector[T - 1] end_weight = 0.5 + change ./ (12 * bend);  // its derivative in the step's last state
{% endmacro %}

{# From the means and `F`: the process error, and how fast the step's production falls with mean_x. #}
{% macro errors() %}
vector[T - 1] growth = {{ dynamics.rate(r, "mean_x") }}
vector[T - 1] stiffness = duration {{ ".*" if regimes else "*" }} {{ r }}
  {{- {"schaefer": " .* exp(mean_x)", "fox": ""}.get(production, " .* exp((m - 1) * mean_x)") }};
{% if limit %}
vector[T - 1] damping = fmin(exp(start) / lower_limit, 1);
growth = growth .* damping;
stiffness = stiffness .* damping;
{% endif %}
{% if predation %}
vector[T - 1] predation = eaten(start, appetite, half_saturation) .* exp(-start);
growth -= predation;
{% endif %}
vector[T - 1] deviation = change - duration .* (growth - F) + square(process_sd) / 2;
{% endmacro %}

{% macro reporting() %}
{{ " - log1p((underreporting - 1) * underreported)" if underreported }}
{%- endmacro %}

{% macro density() %}
vector[T - 1] log_F = walk{{ " + log_season" if seasons }};
vector[T - 1] F = exp(log_F){{ " .* is_open" if closures }};
// d log B = (growth - F - sigma^2 / 2) dt + sigma dW, with the growth taken at each step's mean biomass.
{{ means("x") }}
{{ errors() }}
{% if autocorrelation %}
// First-order autocorrelation, with sigma as the stationary standard deviation.
target += normal_lpdf(deviation[1] | 0, sigma);
target += normal_lpdf(deviation[2:T - 1] | rho * deviation[1:T - 2], sigma * sqrt(1 - square(rho)));
{% else %}
target += normal_lpdf(deviation | 0, process_sd);
{% endif %}
target += {{ "jacobian_weight * " if in_logs }}sum(log1p(stiffness .* end_weight));  // the growth depends on where the step ends
// log F is a random walk.
{% set walked = "walked" if seasonal_drift else "walk" %}
{% if seasonal_drift %}
vector[T - 1] walked = walk - season_shift;
{% endif %}
target += normal_lpdf({{ walked }}[1] | first_walk[1], first_walk[2]);
target += {{ "student_t" if student_walk else "normal" }}_lpdf({{ walked }}[2:T - 1] - {{ walked }}[1:T - 2] | {{ "df_F, " if student_walk }}0, sigma_F * walk_scale);
{% endmacro %}
