# Seven simulated spawning seasons.
stages: ../sample_data/simulated_spawning_stages.csv
snapshots: ../sample_data/simulated_spawning_snapshots.csv
catches: ../sample_data/simulated_spawning_catches.csv
