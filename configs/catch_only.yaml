# Simulated catches with no index. The status that results is only as good as the prior on depletion.
units: kt
data: ../sample_data/simulated_tuna.csv
landings: catch
priors:
  r: resilience(medium)
  P0: lognormal(median=0.9, cv=0.1)
  depletion:
    2019: soft_range(0.2, 0.6, 0.1)
