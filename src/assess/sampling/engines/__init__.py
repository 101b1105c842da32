"""The programs that run NUTS."""
