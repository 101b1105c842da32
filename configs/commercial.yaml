# Simulated catch and effort by cell, for `assess survey`. The fleet moves outward as it fishes each cell down.
commercial: ../sample_data/simulated_commercial.csv
