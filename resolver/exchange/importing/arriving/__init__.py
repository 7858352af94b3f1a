"""Stage 1: an entry is checked and measured, and its own names and relations are found."""
