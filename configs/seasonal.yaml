# A simulated stock in continuous time: catches and effort that change from yearly to quarterly, and two surveys a year.
units: t
data: ../sample_data/simulated_seasonal.csv
landings: {column: catch, season: quarter}
indices:
  survey: {file: ../sample_data/simulated_seasonal_survey.csv, year_column: time, beta: free}
  effort: {measures: effort, season: quarter}
model: {time: continuous, seasons: 4}
priors:
  r: resilience(medium)
projection: {years: 5}
