# Cusk model 4 of Davies and Jonsen (2011): only the longline beta estimated.
extends: cusk.yaml
indices:
  longline: {beta: free}
  trawl: {beta: 1}
variants: null
