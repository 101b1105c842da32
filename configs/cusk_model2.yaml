# Cusk model 2 of Davies and Jonsen (2011): both betas estimated.
extends: cusk.yaml
indices:
  longline: {beta: free}
  trawl: {beta: free}
variants: null
