# The prior-sensitivity runs of Davies and Jonsen (2011), on their model 3. Run it with `assess compare`.
units: t
data: ../sample_data/cusk.csv
landings: landings
indices:
  longline: {}
  trawl:
    beta: free
model:
  production: schaefer
priors:
  r: uniform(0, 4)
  K: loguniform(5219, 500000)
  P0: 1
  sigma: uniform(0, 10)
  tau: uniform(0, 10)
  q: uniform(0, 1)
  beta: uniform(0.01, 10)
compare: {future_years: 0}
variants:
  flat: {}
  r_near_a_quarter: {priors: {r: "lognormal(median=0.25, sdlog=1)"}}
  r_near_one: {priors: {r: "lognormal(median=1, sdlog=1)"}}
  normal_variances: {priors: {sigma: null, tau: null, sigma2: "normal(1, 1)", tau2: "normal(1, 1)"}}
