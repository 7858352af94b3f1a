"""Citation formats: one record, one writer per format, no I/O."""
