# One population as the sum of three simulated colonies, for `assess status`.
census: ../sample_data/simulated_colonies.csv
generation_length: 9.5
method: iucn
criterion: A2
