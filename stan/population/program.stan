{# The sampler's program. Every fragment offers macros, and this file puts them in Stan's blocks. #}
{% import "population/scalars.stan" as scalars with context %}
{% import "population/priors.stan" as priors with context %}
{% import "population/dynamics.stan" as dynamics with context %}
{% import "population/observation.stan" as observation with context %}
{% import "population/whitening.stan" as whitening with context %}
{% import "population/process.stan" as process with context %}
// State-space population model, written by assess. The state x is log(B / K) at the start of each year.
// This form is for the sampler. definition.stan states the same model without the change of coordinates.
functions {
  {{ scalars.functions() | block }}
  {% if states %}
  {{ dynamics.functions() | block }}
  {% if stochastic %}
  {{ whitening.functions() | block }}
  {% endif %}
  {% endif %}
}
data {
  {{ scalars.data() | block }}
  {% if states %}
  int<lower=2> T;  // years up to the last that the data inform
  {{ dynamics.data() | block }}
  {{ process.data() | block }}
  {% for index in indices %}
  {{ observation.data(index) | block }}
  {% endfor %}
  {% if stochastic %}
  {{ whitening.data() | block }}
  {% endif %}
  {% endif %}
}
parameters {
  vector[D] w;  // the free scalars, decorrelated
  {% if states and stochastic %}
  vector[T] z;  // the states, whitened
  {% endif %}
  {% if states and catch_cv %}
  vector[T - 1] z_catch;
  {% endif %}
}
transformed parameters {
  {{ scalars.declare() | block }}
  {% if states %}
  {{ dynamics.derive() | block }}
  vector[T] x;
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
  {% for index in indices %}
  {{ observation.density(index) | block }}
  {% endfor %}
  {% endif %}
}
