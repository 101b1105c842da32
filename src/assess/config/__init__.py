"""From YAML to validated specifications. Nothing here imports a numerical library."""
