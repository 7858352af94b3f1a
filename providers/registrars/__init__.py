"""Clients for outside registrars, one module per service."""
