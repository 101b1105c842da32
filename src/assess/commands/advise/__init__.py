"""`assess advise`: catch advice when no model is accepted."""
