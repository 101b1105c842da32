"""The population model: its parameters, its Stan program and its NumPy twin."""
