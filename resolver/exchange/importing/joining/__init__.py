"""Stage 4: records and their relatives are arranged into histories, packages and items."""
