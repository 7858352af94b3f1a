"""DOIs in Dryad's style: `<base>.<version>/<file index>.<file version>`."""

import secrets
from collections.abc import AsyncIterator

from providers.provider import NextNumber, Target, UnderOurPrefixes, alternatives
from providers.syntax import Identifier

# No vowels, so no words, and neither 0 and 1 nor the letters that are mistaken for them.
ALPHABET = "23456789bcdfghjkmnpqrstvwxyz"
# 480 million suffixes: with 100 million taken, four draws in five are still free.
SUFFIX_LENGTH = 6


class DryadDoiProvider(UnderOurPrefixes):
    scheme = "doi"

    async def mint(self, target: Target, next_number: NextNumber) -> AsyncIterator[Identifier]:
        while target.version is None and target.file_index is None:
            yield self._random_base()
        if target.base and (target.file_index is None or self._config.file_dois):
            for name in alternatives(self.scheme, target.base.value + _tail(target)):
                yield name

    def _random_base(self) -> Identifier:
        suffix = "".join(secrets.choice(ALPHABET) for _ in range(SUFFIX_LENGTH))
        config = self._config
        return Identifier(self.scheme, f"{config.doi_prefix}/{config.doi_shoulder}{suffix}")


def _tail(target: Target) -> str:
    if target.file_index is None:
        return f".{target.number}"
    if target.version is None:
        return f"/{target.file_index}"
    return f".{target.number}/{target.file_index}.{target.file_version}"
