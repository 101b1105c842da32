"""The one table reader, and the series it yields."""
