"""Users, tokens and collections."""
