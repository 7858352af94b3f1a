"""From a name to what it leads to."""
