{# The same fragments as in program.stan, with each parameter declared as itself. #}
{% set plain = true %}
{% import "population/priors.stan" as priors with context %}
{% import "population/dynamics.stan" as dynamics with context %}
{% import "population/observation.stan" as observation with context %}
{% import "population/process.stan" as process with context %}
// State-space population model, written by assess. The state x is log(B / K) at the start of each year.
// This form is for reading. model.stan has the same posterior, in coordinates that are quicker to sample.
functions {
  {% if states %}
  {{ dynamics.functions() | block }}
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
  int<lower=2> T;  // years up to the last that the data inform
  {{ dynamics.data() | block }}
  {{ process.data() | block }}
  {% for index in indices %}
  {{ observation.data(index) | block }}
  {% endfor %}
  {% endif %}
}
parameters {
  {% for p in free %}
  real{{ p.constraint }} {{ p.stan }};
  {% endfor %}
  {% if states and stochastic %}
  vector[T] x;
  {% endif %}
  {% if states and catch_cv %}
  vector[T - 1] z_catch;
  {% endif %}
}
transformed parameters {
  {{ priors.deviations() | block }}
  {% if states %}
  {{ dynamics.derive() | block }}
  {% if not stochastic %}
  vector[T] x;
  {{ process.deterministic() | block }}
  {% endif %}
  {% endif %}
}
model {
  {{ priors.densities() | block }}
  {% if states %}
  {{ process.density() | block }}
  {% for index in indices %}
  {{ observation.density(index) | block }}
  {% endfor %}
  {% endif %}
}
