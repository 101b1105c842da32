# Simulated cohorts, seen by two surveys a year.
cohorts: ../sample_data/simulated_cohorts.csv
fleets: {spring: 0.25, autumn: 0.75}
ages: [0, 3]
spawners: ../sample_data/simulated_cohorts_ssb.csv
