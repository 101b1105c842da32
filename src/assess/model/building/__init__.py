"""From a config and its data to a checked model."""
