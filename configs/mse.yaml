# Closed loops on simulated data. Run it with: assess mse mse.yaml
units: t
data: ../sample_data/simulated_brill.csv
defaults: empirical
landings: catch
indices: survey

mse:
  replicates: 200
  truths:
    fitted: {}                           # this config's posterior: the kindest test
    aged: {life_history: {linf: 62, k: 0.17, a50: 3}}
    hyperstable: {life_history: {linf: 62, k: 0.17, a50: 3}, beta: {survey: 0.5}}
  rules:
    ices: {hockey_stick: true}
    robust: {robust_rule: true}
    trend: {rule: 2_over_3}
    fixed: {catch: 780}
    ideal: {ideal: true}
