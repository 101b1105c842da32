"""The mode with the states integrated out, and a normal approximation around it."""
