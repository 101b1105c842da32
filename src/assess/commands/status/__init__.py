"""`assess status`: Red List categories against fisheries reference points."""
