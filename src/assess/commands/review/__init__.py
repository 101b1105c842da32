"""`assess review`: the whole document for a working group."""
