"""What a provider is: a rule for choosing names. The identifier service keeps them."""

from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from dataclasses import dataclass
from itertools import count
from typing import Protocol
from uuid import UUID

from providers.syntax import Identifier, fold


@dataclass(frozen=True, slots=True)
class ProviderConfig:
    """The settings that a provider is constructed with."""

    handle_prefix: str
    doi_prefix: str
    doi_shoulder: str
    file_dois: bool
    prefixes: frozenset[str]  # all that are configured, folded; nothing is minted elsewhere


@dataclass(frozen=True, slots=True)
class Target:
    """What is to be named: a base without `version`, a data file with `file_index`."""

    item: UUID
    base: Identifier | None = None  # the item's base name that this provider supports
    version: UUID | None = None
    number: int | None = None
    file_index: int | None = None
    file_version: int | None = None


NextNumber = Callable[[], Awaitable[int]]
"""Draws from a counter that never repeats."""


class Provider(Protocol):
    scheme: str

    def supports(self, name: Identifier) -> bool:
        """Whether the name is one that this provider could have made, and may build on."""

    def mint(self, target: Target, next_number: NextNumber) -> AsyncIterator[Identifier]:
        """Offer names, the best first, until one is free. Offer none to leave it unnamed."""


class UnderOurPrefixes:
    """What the providers of DOIs and of handles have in common."""

    scheme: str

    def __init__(self, config: ProviderConfig) -> None:
        self._config = config

    def supports(self, name: Identifier) -> bool:
        return name.scheme == self.scheme and fold(name.prefix) in self._config.prefixes


def alternatives(scheme: str, value: str) -> Iterator[Identifier]:
    """A derived name, then stand-ins for the rare case that another work already has it."""
    yield Identifier(scheme, value)
    for attempt in count(2):
        yield Identifier(scheme, f"{value}-{attempt}")
