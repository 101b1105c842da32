"""Closed loops: a true stock is observed with error, and a rule turns those data into its catch."""
