// Density-dependent mortality within cohorts (Harley 2002, equations 4.5 to 4.7).
// Each stage's log index is centred, so a state is log abundance relative to that stage's typical value.
functions {
  vector survivors(vector n, real u) {
    {% if form == "cushing" %}
    return u * n;
    {% elif form == "ricker" %}
    // u is lambda, and may be negative. N levels off at 400 times the typical, so that a gain cannot run away.
    return n - u * (400 * inv_logit(n - log(399)) - 1);
    {% else %}
    // Beverton-Holt, with u = 1 / lambda. Below 0 it is mirrored, so that large cohorts survive better.
    real loss = fmax(u, 0);
    real gain = fmax(-u, 0);
    return n - log1p(loss * exp(n)) + log1p(loss) + log1p(gain * exp(n)) - log1p(gain);
    {% endif %}
  }
}
data {
  int<lower=1> T;  // cohorts
  int<lower=2> A;  // surveyed stages
  int<lower=1> N;
  array[N] int<lower=1, upper=A> stage;
  array[N] int<lower=1, upper=A * T> cell;  // (stage - 1) T + cohort
  vector[N] log_index;
  {% if spawners %}
  int<lower=1> M;
  array[M] int<lower=1, upper=T> spawning_cohort;
  vector[M] log_spawners;
  real<lower=0> spawner_sd;
  {% endif %}
}
parameters {
  vector[A{{ "" if spawners else " - 1" }}] warped;  // gives `density`
  vector[A] level;  // density-independent survival and catchability, which the data cannot separate
  vector[A] log_error;
  vector[{{ 3 if spawners else 1 }}] spread;  // log SD of the first stage's noise{{ "; log SD and mean of log eggs" if spawners }}
  vector[T] first;
  {% if spawners %}
  vector[T] z_eggs;
  {% endif %}
}
transformed parameters {
  // The density dependence of each step; the step from eggs comes last.
  {% if form == "ricker" %}
  // Near zero, a small change has a large effect on the strongest cohorts, so that region is stretched.
  {% endif %}
  vector[A{{ "" if spawners else " - 1" }}] density = {{ "0.01 * (exp(warped) - exp(-warped))" if form == "ricker" else "warped" }};
  vector[A * T] expected;
  {
    vector[T] n = first;
    expected[1:T] = n + level[1];
    for (a in 2:A) {
      real u = density[a - 1];
      vector[T] before = n;
      n = survivors(before, u);
      expected[(a - 1) * T + 1:a * T] = n + level[a];
    }
  }
}
model {
  density ~ normal({{ {"cushing": "1, 0.5", "ricker": "0, 0.25", "beverton_holt": "0, 0.6"}[form] }});
  {% if form == "ricker" %}
  target += sum(log(exp(warped) + exp(-warped)));  // the Jacobian of the stretch
  {% endif %}
  level ~ normal(0, 1);
  log_error ~ normal(log(0.35), 0.5);
  spread[1] ~ normal(log(0.7), 0.7);
  {% if spawners %}
  spread[2] ~ normal(log(0.5), 0.7);
  spread[3] ~ normal(0, 1);
  z_eggs ~ std_normal();
  vector[T] eggs = exp(spread[2]) * z_eggs;
  real u = density[A];
  vector[T] hatched = survivors(eggs, u);
  log_spawners ~ normal(eggs[spawning_cohort] + spread[3], spawner_sd);
  first ~ normal(hatched, exp(spread[1]));
  {% else %}
  first ~ normal(0, exp(spread[1]));
  {% endif %}
  vector[A] error = exp(log_error);
  log_index ~ normal(expected[cell], error[stage]);
}
