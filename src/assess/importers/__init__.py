"""Starter configs from tables and from other tools' input files."""
