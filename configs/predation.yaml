# Shrimp eaten by cod, after Hvingel and Kingsley (2006). The data are simulated, in the shape of theirs.
units: kt
data: ../sample_data/simulated_shrimp.csv
landings: catch
indices:
  cpue: {error_multiplier: {2002: 1.5}}
  survey: {error_multiplier: {1988: 1.5}}
model:
  production: pella_tomlinson
  predation: {predator: cod, consumption: consumption}
priors:
  MSY: uniform(0, 1000)
  Bmsy_K: uniform(0.37, 0.63)
  Vmax: normal(3, 0.1)
projection:
  catch: [80, 120]
  predator: [1, [10, 25, 50]]  # cod stay scarce, or return
