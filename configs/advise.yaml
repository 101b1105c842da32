# Catch advice with no model, on simulated data. Run it with: assess advise advise.yaml
units: t
data: ../sample_data/simulated_brill.csv
landings: catch                # the total catch, discards included
indices: survey

advise:                        # with no `rule`, ICES's choice: here rfb
  previous_advice: 780
  lengths: ../sample_data/simulated_brill_lengths.csv
  life_history: {linf: 62, k: 0.17}
  discard_rate: 0.12
  beta: [0.5, 2]               # also show the advice if the index is not proportional to biomass
