"""Stage 2: whether a record is new, a repeat, a change, a lost one, or to be refused."""
