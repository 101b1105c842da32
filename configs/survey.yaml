# A simulated trawl survey whose gear saturates, with paired acoustic data to correct it.
tows:
  file: ../sample_data/simulated_survey_tows.csv
  catch: fish
  distance: distance
  standard_distance: 1.75
  id: tow
strata: ../sample_data/simulated_survey_strata.csv
lengths:
  file: ../sample_data/simulated_survey_lengths.csv
  standardised: false
  classes: {juvenile: [0, 30], adult: [30, 200]}
  age_key: ../sample_data/simulated_survey_age_key.csv
stratum_models: best
efficiency:
  acoustic_per_catch: 10
  paired: {file: ../sample_data/simulated_paired.csv, covariates: depth}
