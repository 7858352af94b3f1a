"""Finding items: full text and lists."""
