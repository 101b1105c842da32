"""`assess mse`: try rules in closed loops."""
