"""Stage 6: what the operator is told."""
