"""Items and the life of their versions."""
