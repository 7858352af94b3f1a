"""Registrar status."""

from resolver.web.api.operation import Operation

OPERATIONS: list[Operation] = []
