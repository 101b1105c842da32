# Cusk model 1 of Davies and Jonsen (2011): both indices proportional to biomass.
extends: cusk.yaml
indices:
  longline: {beta: 1}
  trawl: {beta: 1}
variants: null
