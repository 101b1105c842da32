"""How the report of an assessment is ordered and worded for each kind of body."""
