"""Measurements of speed and memory. `scripts/benchmark` runs those that have targets."""
