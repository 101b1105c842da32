# The prior-sensitivity runs of Davies and Jonsen (2011), on their model 3. Run it with `assess compare`.
extends: cusk.yaml
compare: {future_years: 0}
variants:
  proportional: null
  both_free: null
  longline_free: null
  r_near_a_quarter: {priors: {r: "lognormal(median=0.25, sdlog=1)"}}
  r_near_one: {priors: {r: "lognormal(median=1, sdlog=1)"}}
  normal_variances: {priors: {sigma: null, tau: null, sigma2: "normal(1, 1)", tau2: "normal(1, 1)"}}
