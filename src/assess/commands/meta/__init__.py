"""`assess meta`: meta-analyses that yield priors."""
