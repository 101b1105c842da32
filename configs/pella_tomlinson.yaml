# A simulated tuna-like stock, with the options that a JABBA user would reach for.
units: kt
data: ../sample_data/simulated_tuna.csv
landings: catch
indices:
  longline:
    se: longline_se
    q_steps: [2000]  # new gear
  seine:
    timing: 0.5
    creep: 0.02
    errors: student_t
model:
  production: pella_tomlinson
  limit: 0.15
  catch_error: {cv: 0.1}
priors:
  r: lognormal(median=0.35, sdlog=0.4)
  Bmsy_K: lognormal(median=0.4, cv=0.15)
  P0: lognormal(median=0.95, cv=0.1)
projection:
  years: 12
  interim: [85]
  catch: [60, 100, [100, 90, 80]]
  Fmsy: [0.75, 1]
  status_quo: true
  hockey_stick: true
  max_catch: {risk: p_below_blim, level: 0.05}
