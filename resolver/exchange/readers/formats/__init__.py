"""One module for each format of records, and what they share."""
