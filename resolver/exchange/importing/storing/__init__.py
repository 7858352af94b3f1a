"""Stage 5: the tables of items, and those in which the importer remembers its sources."""
