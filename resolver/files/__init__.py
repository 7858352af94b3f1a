"""Stored bytes: where they live, how they arrive and when they go."""
