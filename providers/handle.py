"""Handles that take the next free number, for the base and for each version alike."""

from collections.abc import AsyncIterator

from providers.provider import NextNumber, ProviderConfig, Target
from providers.syntax import Identifier, fold


class HandleProvider:
    scheme = "hdl"

    def __init__(self, config: ProviderConfig) -> None:
        self._config = config

    def supports(self, name: Identifier) -> bool:
        return name.scheme == self.scheme and fold(name.prefix) in self._config.prefixes

    async def mint(self, target: Target, next_number: NextNumber) -> AsyncIterator[Identifier]:
        while target.file_index is None:
            yield Identifier(self.scheme, f"{self._config.handle_prefix}/{await next_number()}")
