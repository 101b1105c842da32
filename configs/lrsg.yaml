# Lagged recruitment, survival and growth with Harley's (2002) empirical priors, on simulated data.
units: kt
data: ../sample_data/simulated_lagged.csv
landings: catch
indices:
  cpue: {beta: free}
model: {production: lrsg, lag: 4}
priors:
  alpha: harley(hake)
  beta: harley(gadiformes, corrected)
  survival: beta(34, 6)
  P0: 1
  sigma: 0  # no process error; remove this line to estimate it
