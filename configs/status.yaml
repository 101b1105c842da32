# Twelve simulated populations, for `assess status`.
biomass: {file: ../sample_data/simulated_stocks_series.csv, column: ssb}
stocks: ../sample_data/simulated_stocks.csv
method: iucn
criterion: A2
by: region
