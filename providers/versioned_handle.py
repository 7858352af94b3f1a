"""Handles whose revisions are the base, a dot and the version number."""

from collections.abc import AsyncIterator

from providers.handle import HandleProvider
from providers.provider import NextNumber, Target, alternatives
from providers.syntax import Identifier


class VersionedHandleProvider(HandleProvider):
    async def mint(self, target: Target, next_number: NextNumber) -> AsyncIterator[Identifier]:
        if target.version is None:
            async for name in super().mint(target, next_number):
                yield name
        elif target.base and target.file_index is None:
            for name in alternatives(self.scheme, f"{target.base.value}.{target.number}"):
                yield name
