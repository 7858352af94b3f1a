"""Identifier syntax, the providers that name things, and registrar clients."""
