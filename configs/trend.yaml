# A population with indices but no landings, on simulated data.
data: ../sample_data/simulated_shark.csv
indices: [north, south]
model: {production: trend}
status: {generation_length: 9, method: iucn, criterion: A4}
