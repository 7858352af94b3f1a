"""Usage statistics."""

from resolver.web.api.operation import Operation

OPERATIONS: list[Operation] = []
