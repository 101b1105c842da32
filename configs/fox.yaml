# Cusk under a Fox curve, with a prior on r by resilience class and defaults for the rest.
units: t
data: ../sample_data/cusk.csv
landings: landings
indices:
  longline: {}
  trawl: {beta: free}
model: {production: fox}
priors: {r: resilience(low)}
