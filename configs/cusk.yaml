# Cusk in NAFO 4X: model 3 of Davies and Jonsen (2011), with the priors that they ran (Davies 2014, appendix A).
# The trawl survey's beta is estimated. The longline index is taken as proportional to biomass.
name: cusk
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
sampler: {chains: 4, draws: 2500, seed: 1, engine: stanli}
projection: {years: 15, catch: [0, 750, 1500]}
status:
  generation_length: 15
  criterion: A1
  declines: [[1970, 2001], [1970, 2007]]
variants:  # read by `assess compare`
  proportional: {indices: {trawl: {beta: 1}}}
  both_free: {indices: {longline: {beta: free}}}
  trawl_free: {}
  longline_free: {indices: {longline: {beta: free}, trawl: {beta: 1}}}
