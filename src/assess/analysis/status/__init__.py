"""Where the stock stands: against its reference points, and on the Red List."""
