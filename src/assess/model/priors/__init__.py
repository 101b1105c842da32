"""Parameters, their priors, and the rules and tables behind each of `defaults`."""
