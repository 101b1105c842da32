{# The same fragments as in program.stan, with each parameter declared as itself. #}
{% set plain = true %}
{% set continuous = time == "continuous" %}
{% import "population/priors.stan" as priors with context %}
{% import "population/dynamics.stan" as dynamics with context %}
{% import "population/status.stan" as known with context %}
{% import "population/observations.stan" as observed with context %}
{% import time ~ "/process.stan" as process with context %}
// State-space population model, written by assess. The state x is log(B / K) at the start of each {{ "step" if continuous else "year" }}.
{% if in_logs %}
// This form is for the optimiser, which keeps each parameter within its range. Priors are densities of the logarithms.
{% else %}
// This form is for reading. model.stan has the same posterior, in coordinates that are quicker to work in.
{% endif %}
functions {
  {{ priors.functions() | block }}
  {% if states %}
  {{ dynamics.functions() | block }}
  {{ known.functions() | block }}
  {% endif %}
}
data {
  {% for p in free %}
  {{ priors.data(p) | block }}
  {% for name in p.cuts %}
  real {{ name }};
  {% endfor %}
  {% endfor %}
  {{ priors.fixed_data() | block }}
  {% if states %}
  {{ process.data() | block }}
  {{ dynamics.data() | block }}
  {{ known.data() | block }}
  {{ observed.each("data") | block }}
  {% endif %}
}
parameters {
  {% for p in free %}
  real{{ p.constraint if not in_logs }} {{ "log_" if in_logs and p.logged }}{{ p.stan }};
  {% endfor %}
  {% if continuous %}
  vector[T - 1] x_later;
  vector[T - 1] walk;  // log F in each step, before its season
  {% elif states and stochastic %}
  vector[T] x;
  {% endif %}
  {% if states and catch_cv %}
  vector[T - 1] z_catch;
  {% endif %}
  {% if in_logs %}
  {{ observed.each("latent") | block }}
  real jacobian_weight;  // 0 to find the likeliest process errors, and 1 for the density of the states
  {% endif %}
}
transformed parameters {
  {% for p in free if in_logs and p.logged %}
  real {{ p.stan }} = exp(log_{{ p.stan }});
  {% endfor %}
  {% for p in free + fixed if not p.partner %}
  {{ priors.deviation(p) | block }}
  {% endfor %}
  {% for p in free + fixed if p.partner %}
  {{ priors.deviation(p) | block }}
  {% endfor %}
  {% if states %}
  {{ dynamics.derive() | block }}
  {{ known.derive() | block }}
  {{ process.derive() | block }}
  {% if continuous %}
  vector[T] x = append_row(log(P0), x_later);
  {% elif not stochastic %}
  vector[T] x;
  {{ process.deterministic() | block }}
  {% endif %}
  {% endif %}
}
model {
  {% for p in free if in_logs and p.logged %}
  target += log_{{ p.stan }};
  {% endfor %}
  {{ priors.densities() | block }}
  {% if states %}
  {{ process.density() | block }}
  {{ known.density() | block }}
  {{ observed.each("density") | block }}
  {% endif %}
}
