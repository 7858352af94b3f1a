"""Backing the whole store up, restoring it, and verifying either."""
