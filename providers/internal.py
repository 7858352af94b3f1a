"""UUID names, so that every item and version has one whatever else is configured."""

from collections.abc import AsyncIterator

from providers.provider import NextNumber, ProviderConfig, Target
from providers.syntax import Identifier


class InternalProvider:
    scheme = "uuid"

    def __init__(self, config: ProviderConfig) -> None:
        """No setting bears on these names."""

    def supports(self, name: Identifier) -> bool:
        return name.scheme == self.scheme

    async def mint(self, target: Target, next_number: NextNumber) -> AsyncIterator[Identifier]:
        if target.file_index is None:
            yield Identifier(self.scheme, str(target.version or target.item))
