"""Meta-analyses across stocks, after Harley (2002)."""
