"""Handles that take the next free number, for the base and for each version alike."""

from collections.abc import AsyncIterator

from providers.provider import NextNumber, Target, UnderOurPrefixes
from providers.syntax import Identifier


class HandleProvider(UnderOurPrefixes):
    scheme = "hdl"

    async def mint(self, target: Target, next_number: NextNumber) -> AsyncIterator[Identifier]:
        while target.file_index is None:
            yield Identifier(self.scheme, f"{self._config.handle_prefix}/{await next_number()}")
