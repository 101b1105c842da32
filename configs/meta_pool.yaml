# Simulated estimates of beta, pooled into a prior.
estimates: ../sample_data/simulated_estimates.csv
by: group
parameter: beta
