# What a fall in CPUE says of a hake stock, from Harley's (2002) priors alone.
decline_percent: [50, 65, 80]
priors:
  beta: harley(gadiformes, corrected)
  alpha: harley(hake)
