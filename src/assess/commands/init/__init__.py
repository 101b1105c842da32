"""`assess init`: starter configs from examples, tables and other tools' input files."""
