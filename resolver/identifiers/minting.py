"""Asking the providers for whatever names are missing."""

from collections import defaultdict
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from dataclasses import replace
from functools import partial
from uuid import UUID

from providers.provider import Provider, ProviderConfig, Target
from providers.syntax import Identifier, fold
from resolver.db.pool import Connection
from resolver.errors import SetupError
from resolver.identifiers import counter, names
from resolver.identifiers.names import Binding
from resolver.plugins import load_plugin
from resolver.settings import Settings

_Place = tuple[UUID | None, int | None]
# After so many taken numbers in a row, the counter jumps past the run.
_TRIES_BEFORE_JUMP = 8


class Minter:
    def __init__(self, settings: Settings) -> None:
        # Refuses while the database may lack names that were public.
        self.guard: Callable[[Connection], Awaitable[None]] | None = None
        prefixes = {settings.handle_prefix, settings.doi_prefix, *settings.registrar_prefixes}
        self.config = ProviderConfig(
            settings.handle_prefix,
            settings.doi_prefix,
            settings.doi_shoulder,
            settings.file_dois,
            frozenset(map(fold, prefixes)),
        )
        chosen = [settings.doi_provider, settings.handle_provider, *settings.extra_providers]
        self.providers: list[Provider] = [
            load_plugin("resolver.providers", name)(self.config)
            for name in dict.fromkeys([*chosen, "internal"])
            if name != "none"
        ]

    async def mint(self, connection: Connection, item: UUID, version: UUID) -> None:
        """Reserve the names that a version, its data files and its item still lack.

        Earlier versions catch up too if they were imported or the item has just got a new base.
        """
        if self.guard:
            await self.guard(connection)
        bound = await names.lookup(connection, item, version)
        if any(map(self._is_stale, bound)):
            await names.delete_minted(connection, item, keeping=self.config.prefixes)
            bound = [binding for binding in bound if not self._is_stale(binding)]
        had_names = any(binding.public for binding in bound)
        new_bases = await self._fill(connection, [Target(item)], bound)
        catch_up = had_names and (bool(new_bases) or await _follows_import(connection, item))
        if catch_up:
            bound = await names.lookup(connection, item, everything=True)
        else:
            bound += new_bases
        targets = await _targets(connection, item, None if catch_up else version)
        await self._fill(connection, targets, bound)

    async def _fill(
        self, connection: Connection, targets: Sequence[Target], bound: Sequence[Binding]
    ) -> list[Binding]:
        places: dict[_Place, list[Binding]] = defaultdict(list)
        for binding in bound:
            places[binding.version, binding.file_index].append(binding)
        next_number = partial(counter.next_number, connection, self.config.handle_prefix)
        offers = []
        for provider in self.providers:
            bases = [b.name for b in places[None, None] if provider.supports(b.name)]
            base = names.by_preference(bases)[0] if bases else None
            offers += [
                (target, provider.mint(replace(target, base=base), next_number))
                for target in targets
                if _lacks(provider, places[target.version, target.file_index])
            ]
        return await self._take_first_free(connection, offers)

    async def _take_first_free(
        self, connection: Connection, offers: list[tuple[Target, AsyncIterator[Identifier]]]
    ) -> list[Binding]:
        taken: list[Binding] = []
        rounds = 0
        while offers:
            tried = [
                (Binding(self._checked(name), t.item, t.version, t.file_index), t, more)
                for t, more in offers
                if (name := await anext(more, None))
            ]
            free = await names.reserve_free(connection, [binding for binding, _, _ in tried])
            offers = []
            for binding, target, more in tried:
                if binding.name.key in free:
                    free.remove(binding.name.key)
                    taken.append(binding)
                else:
                    offers.append((target, more))
            rounds += 1
            if offers and rounds % _TRIES_BEFORE_JUMP == 0:
                await counter.jump_run(connection, self.config.handle_prefix)
        return taken

    def _is_stale(self, binding: Binding) -> bool:
        """Reserved under a prefix that has since left the settings, as a mistyped one does."""
        return binding.origin == "minted" and not (binding.public or self._is_ours(binding.name))

    def _is_ours(self, name: Identifier) -> bool:
        return name.scheme == "uuid" or fold(name.prefix) in self.config.prefixes

    def _checked(self, name: Identifier) -> Identifier:
        if not self._is_ours(name):
            raise SetupError(f"A provider offered {name}, which is under no configured prefix.")
        return name


def _lacks(provider: Provider, bound: Sequence[Binding]) -> bool:
    """Whether a place needs a name from this provider.

    A name from outside takes the place of a minted one in its scheme. An imported base is the
    exception: later versions can only be named after a base under our own prefix.
    """
    for binding in bound:
        is_base = binding.version is None and binding.file_index is None
        stands_in = binding.origin == "given" or (binding.origin == "imported" and not is_base)
        if provider.supports(binding.name) or (
            stands_in and binding.name.scheme == provider.scheme
        ):
            return False
    return True


async def _targets(connection: Connection, item: UUID, version: UUID | None) -> list[Target]:
    rows = await connection.fetch(
        f"""
        SELECT v.id, v.number, f.index, f.counter
        FROM versions v LEFT JOIN files f ON f.version_id = v.id AND f.role = 'data'
        WHERE v.{"id" if version else "item_id"} = $1 ORDER BY v.number, f.index
        """,
        version or item,
    )
    targets = []
    for version_id, number, index, file_version in rows:
        targets.append(Target(item, None, version_id, number))
        if index:
            targets.append(Target(item, file_index=index))
            targets.append(Target(item, None, version_id, number, index, file_version))
    return list(dict.fromkeys(targets))


async def _follows_import(connection: Connection, item: UUID) -> bool:
    imported = await connection.fetchval(
        "SELECT imported FROM versions WHERE item_id = $1 AND published_at IS NOT NULL"
        " ORDER BY number DESC LIMIT 1",
        item,
    )
    return bool(imported)
