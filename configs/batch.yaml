# Twelve simulated stocks in one long table, for `assess batch`.
data: ../sample_data/simulated_stocks_series.csv
each: stock
landings: catch
indices: [index]
status: {generation_length: 8}
