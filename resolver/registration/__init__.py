"""Keeping outside registrars in step with the names held here."""
