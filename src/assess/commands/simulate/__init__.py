"""`assess simulate`: refits of data whose truth is known."""
