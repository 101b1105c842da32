# Simulated catchability at length from 17 surveys, applied to the simulated numbers of another.
ratios: ../sample_data/simulated_catchability.csv  # or, for Harley's curves: published: cod
numbers:
  file: ../sample_data/simulated_catchability_numbers.csv
  season: summer_fall
  weight: [1e-8, 3]  # tonnes from centimetres
