{# The sampler's program. Every fragment offers macros, and this file puts them in Stan's blocks. #}
{% set continuous = time == "continuous" %}
{% import "population/priors.stan" as priors with context %}
{% import "population/dynamics.stan" as dynamics with context %}
{% import "population/status.stan" as known with context %}
{% import "population/observations.stan" as observed with context %}
{% import time ~ "/process.stan" as process with context %}
{% import "population/scalars.stan" as scalars with context %}
{% import time ~ "/whitening.stan" as whitening with context %}
// State-space population model, written by assess. The state x is log(B / K) at the start of each {{ "step" if continuous else "year" }}.
// This form is for the sampler. definition.stan states the same model without the change of coordinates.
functions {
  {{ priors.functions() | block }}
  {{ scalars.functions() | block }}
  {% if states %}
  {{ dynamics.functions() | block }}
  {{ known.functions() | block }}
  {% if stochastic %}
  {{ whitening.functions() | block }}
  {% endif %}
  {% endif %}
}
data {
  {{ scalars.data() | block }}
  {% if states %}
  {{ process.data() | block }}
  {{ dynamics.data() | block }}
  {{ known.data() | block }}
  {{ observed.each("data") | block }}
  {% if stochastic %}
  {{ whitening.data() | block }}
  {% endif %}
  {% endif %}
}
parameters {
  vector[D] w;  // the free scalars, decorrelated
  {% if states and stochastic %}
  vector[{{ "2 * (T - 1)" if continuous else "T" }}] z;  // the states, whitened
  {% endif %}
  {% if states and catch_cv %}
  vector[T - 1] z_catch;
  {% endif %}
}
transformed parameters {
  {{ scalars.declare() | block }}
  {% if states %}
  {{ dynamics.derive() | block }}
  {{ known.derive() | block }}
  {{ process.derive() | block }}
  vector[T] x;
  {% if continuous %}
  vector[T - 1] walk;  // log F in each step, before its season
  {% endif %}
  {
    {% if stochastic %}
    {{ whitening.states() | block(4) }}
    {% else %}
    {{ process.deterministic() | block(4) }}
    {% endif %}
  }
  {% endif %}
}
model {
  target += log_jacobian;
  {{ priors.densities() | block }}
  {% if states %}
  {{ process.density() | block }}
  {{ known.density() | block }}
  {{ observed.each("density") | block }}
  {% endif %}
}
