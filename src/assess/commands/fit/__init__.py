"""`assess fit`, with what the commands that refit a stock share."""
