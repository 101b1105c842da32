# Scenarios A to G of Davies and Jonsen (2011), for `assess simulate`.
# The truth is model 3's median trajectory. The indices are simulated from it, with an error SD of 0.1.
extends: cusk.yaml
variants: null
simulate:
  replicates: 20
  scenarios:
    A:  # a proportional trawl index alone
      indices: {trawl: &proportional {beta: 1, tau: 0.1}}
      fit: &as_proportional {indices: {trawl: {beta: 1}}}
    B:  # a hyperdepleted trawl index alone, taken as proportional
      indices: {trawl: &hyperdepleted {beta: 2.5, tau: 0.1}}
      fit: *as_proportional
    C:  # the longline index alone
      indices: {longline: *proportional}
    D:  # both, and both proportional
      indices: {longline: *proportional, trawl: *proportional}
      fit: *as_proportional
    E:  # both, with the hyperdepleted trawl index taken as proportional
      indices: &both {longline: *proportional, trawl: *hyperdepleted}
      fit: *as_proportional
    F:  # as E, with both betas estimated
      indices: *both
      fit: {indices: {longline: {beta: free}}}
    G:  # as E, with the trawl's beta estimated
      indices: *both
