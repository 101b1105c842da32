{# Errors that last from one value of an index to the next. The NumPy twin is model/observations/serial_errors.py. #}

{% macro data(index) %}
{% set i = index.number %}
vector<lower=0>[N_{{ i }} - 1] gap_{{ i }};  // years from each value to the next
vector<lower=0>[N_{{ i }}] multiplier_{{ i }};
vector<lower=0>[N_{{ i }}] independent_{{ i }};  // the stated variance, which is never autocorrelated
{% endmacro %}

{# `bridge` is any further independent variance. #}
{% macro parts(index, bridge) %}
{% set i = index.number %}
{% if index.autocorrelation %}
vector[N_{{ i }}] persistence = append_row(0, pow(autocorrelation_{{ i }}, gap_{{ i }}));
{% endif %}
{% if index.stated_error or bridge or index.drift %}
vector[N_{{ i }}] noise = independent_{{ i }}{{ " + square(%s * multiplier_%d)" % (index.tau, i) if not index.autocorrelation }}{{ bridge }};
{% endif %}
{% endmacro %}

{# A filter would link every state to every other. As states of their own, these parts keep the optimiser's Hessian banded. #}
{% macro latent(index) %}
{% if index.latent_drift %}
vector[N_{{ index.number }} - 1] log_q_walk_{{ index.number }};  // in units of its yearly SD
{% endif %}
{% if index.latent_noise %}
vector[N_{{ index.number }}] z_noise_{{ index.number }};
{% endif %}
{% endmacro %}

{% macro density(index, bridge) %}
{% set i, last = index.number, "[1:N_%d - 1]" % index.number %}
{% set is_latent = in_logs and (index.latent_drift or index.latent_noise) %}
{{ parts(index, bridge) }}
{% if is_latent and index.latent_drift %}
vector[N_{{ i }}] log_q_walk = append_row(0, log_q_walk_{{ i }});
target += normal_lpdf(log_q_walk_{{ i }} | log_q_walk{{ last }}, sqrt(gap_{{ i }}));
residual -= drift_{{ i }} * log_q_walk;
{% endif %}
{% if is_latent and index.latent_noise %}
target += std_normal_lpdf(z_noise_{{ i }});
residual -= sqrt(noise + 1e-12) .* z_noise_{{ i }};
{% endif %}
{% if is_latent and not index.autocorrelation %}
vector[N_{{ i }}] innovation = residual;
vector[N_{{ i }}] innovation_sd = sqrt(noise);
{% elif is_latent or not (index.stated_error or bridge or index.drift) %}
// The errors are an autoregression whose SD is tau.
{% if index.multiplied %}
residual = residual ./ multiplier_{{ i }};
{% endif %}
vector[N_{{ i }}] innovation = residual - persistence .* append_row(0, residual{{ last }});
vector[N_{{ i }}] innovation_sd = {{ index.tau }} * sqrt(1 - square(persistence));
{% else %}
// A Kalman filter gives each error less its forecast from the earlier ones, and the variance of that.
vector[N_{{ i }}] innovation;
vector[N_{{ i }}] variance;
{% set m = "multiplier_%d[n] * " % i if index.multiplied else "" %}
{% set both = index.autocorrelation and index.drift %}
{% if index.autocorrelation %}
vector[N_{{ i }}] lasting = square(persistence);
vector[N_{{ i }}] renewal = square({{ index.tau }}) * (1 - lasting);
real error = 0;  // the autoregression, whose SD is tau
real error_variance = 0;
{% endif %}
{% if index.drift %}
vector[N_{{ i }}] wander = square(drift_{{ i }}) * append_row(0, gap_{{ i }});
real log_q = 0;  // the random walk
real log_q_variance = 0;
{% endif %}
{% if both %}
real covariance = 0;
{% endif %}
for (n in 1:N_{{ i }}) {
  {% if index.autocorrelation %}
  error *= persistence[n];
  error_variance = lasting[n] * error_variance + renewal[n];
  {% endif %}
  {% if both %}
  covariance *= persistence[n];
  {% endif %}
  {% if index.drift %}
  log_q_variance += wander[n];
  real with_log_q = log_q_variance{{ " + %scovariance" % m if both }};
  {% endif %}
  {% if index.autocorrelation %}
  real with_error = {{ m }}error_variance{{ " + covariance" if both }};
  {% endif %}
  real news = residual[n]{{ " - %serror" % m if index.autocorrelation }}{{ " - log_q" if index.drift }};
  real total = noise[n]{{ " + %swith_error" % m if index.autocorrelation }}{{ " + with_log_q" if index.drift }};
  {% if index.autocorrelation %}
  real error_gain = with_error / total;
  error += error_gain * news;
  error_variance -= error_gain * with_error;
  {% endif %}
  {% if both %}
  covariance -= error_gain * with_log_q;
  {% endif %}
  {% if index.drift %}
  real log_q_gain = with_log_q / total;
  log_q += log_q_gain * news;
  log_q_variance -= log_q_gain * with_log_q;
  {% endif %}
  innovation[n] = news;
  variance[n] = total;
}
vector[N_{{ i }}] innovation_sd = sqrt(variance);
{% endif %}
{% endmacro %}

{% macro whitening_data(index, states) %}
{% set i = index.number %}
// A sparse matrix: the share of each step that lies between each value of index {{ i }} and the next.
int<lower=1> links_{{ i }};
vector[links_{{ i }}] link_share_{{ i }};
array[links_{{ i }}] int<lower=1> link_column_{{ i }};
array[{{ states }}] int<lower=1> link_start_{{ i }};
vector[N_{{ i }} - 1] link_steps_{{ i }};
{% endmacro %}

{# The errors' precision, as a `pull` on each and a stiffness of each change between two. That is exact for an
   autoregression alone. Otherwise it matches the true precision for slow waves and for waves of about nine values.
   The stiffness is then shared among the steps between the two values. #}
{% macro information(index, bridge, steps) %}
{% set i, n = index.number, "N_%d" % index.number %}
{% set later, tau2 = "[2:%s]" % n, "square(%s%s)" % (index.tau, " * multiplier_%d" % i if index.multiplied else "") %}
{% set has_noise = index.stated_error or bridge or index.drift %}
{{ parts(index, bridge) }}
{% if index.autocorrelation %}
vector[{{ n }}] renewal = {{ tau2 }} {{ ".*" if index.multiplied else "*" }} (1 - square(persistence));
vector[{{ n }}] fading = square(1 - persistence);
{% endif %}
{% if has_noise %}
{% if index.drift %}
vector[{{ n }}] wander = square(drift_{{ i }}) * append_row(0, gap_{{ i }});
{% endif %}
{% for name, wave in (("slow", 0.02), ("quick", 0.5)) %}
vector[{{ n }}] {{ name }} = inv(noise{{ " + renewal ./ (fading + %s * persistence)" % wave if index.autocorrelation }}{{ " + wander / %s" % wave if index.drift }});
{% endfor %}
vector[{{ n }}] stiff = fmax(quick - slow, 0) / 0.48;
vector[{{ n }}] alone = slow - 0.02 * stiff;
{% else %}
vector[{{ n }}] stiff = fmax(persistence, 0) ./ renewal;
vector[{{ n }}] alone = fading ./ renewal;
{% endif %}
vector[{{ n }}] pull = beta_{{ i }} / 2 * (alone + append_row(alone{{ later }}, alone[{{ n if index.drift else 1 }}]));
vector[{{ n }} - 1] link = beta_{{ i }} * stiff{{ later }};
vector[{{ n }} - 1] link_firm = beta_{{ i }} * link .* link_steps_{{ i }};
vector[{{ n }} - 1] link_pull = link .* (residual{{ later }} - residual[1:{{ n }} - 1]);
{% set sparse = "csr_matrix_times_vector(%s, %s - 1, link_share_%d, link_column_%d, link_start_%d" % (steps, n, i, i, i) %}
vector[{{ steps }}] step_firm = {{ sparse }}, link_firm);
vector[{{ steps }}] step_pull = {{ sparse }}, link_pull);
{% endmacro %}
