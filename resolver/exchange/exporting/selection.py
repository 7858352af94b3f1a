"""Which versions an export holds, read in batches from one snapshot."""

from collections import Counter
from collections.abc import AsyncGenerator
from dataclasses import dataclass, field

from providers.syntax import InvalidIdentifier, readings
from resolver.access import rules
from resolver.accounts.collections import get_collection
from resolver.errors import Invalid
from resolver.gateway import Gateway, Transaction
from resolver.model.actor import ANONYMOUS, OPERATOR, Actor
from resolver.model.items import Version
from resolver.resolution import lookup
from resolver.versions.loading import load_versions

BATCH = 100


@dataclass(frozen=True, slots=True)
class Selection:
    """One item, a collection with the items mapped into it, or with neither everything."""

    identifier: str | None = None
    collection: str | None = None
    all_versions: bool = False
    restricted: bool = False

    def __post_init__(self) -> None:
        if self.identifier is not None and self.collection is not None:
            raise Invalid("Give either an identifier or --collection.")

    @property
    def actor(self) -> Actor:
        return OPERATOR if self.restricted else ANONYMOUS

    @property
    def is_one_version(self) -> bool:
        return self.identifier is not None and not self.all_versions


@dataclass
class Summary:
    versions: int = 0
    files: int = 0
    notes: Counter[str] = field(default_factory=Counter)  # what is left out or changed, and why

    def lines(self) -> list[str]:
        return [f"{note}: {count:,}" for note, count in self.notes.items() if count]


async def selected(
    gateway: Gateway, selection: Selection, summary: Summary, *, tombstones: bool
) -> AsyncGenerator[Version, None]:
    """Oldest first, and never a draft. `tombstones` says whether the format can mark one."""
    actor = selection.actor
    tombstones &= selection.all_versions or selection.is_one_version
    all_shown = selection.is_one_version or rules.may_see_history(actor, gateway.settings)
    async with gateway.transaction(actor) as tx:
        # Files are copied between one batch and the next, and that may take hours.
        await tx.connection.execute(
            "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY;"
            " SET LOCAL idle_in_transaction_session_timeout = 0; SET LOCAL jit = off"
        )
        condition, arguments = await _condition(tx, selection)
        cursor = await tx.connection.cursor(
            "SELECT v.id FROM items i JOIN versions v ON v.item_id = i.id"
            f" WHERE v.published_at IS NOT NULL AND {condition} ORDER BY i.position, v.number",
            *arguments,
        )
        while rows := await cursor.fetch(BATCH):
            ids = [row["id"] for row in rows]
            for version in await load_versions(tx.connection, ids, history=True):
                if not (rules.may_read(actor, version) and (version.latest or all_shown)):
                    summary.notes["Versions left out as not public (see --restricted)"] += 1
                elif version.is_tombstone and not tombstones:
                    summary.notes["Versions left out as withdrawn or removed"] += 1
                else:
                    summary.versions += 1
                    yield version


async def _condition(tx: Transaction, selection: Selection) -> tuple[str, list[object]]:
    if selection.identifier is not None:
        version = await _named(tx, selection.identifier)
        if selection.all_versions:
            return "i.id = $1", [version.item.id]
        return "v.id = $1", [version.id]
    wanted = "true" if selection.all_versions else "v.number = i.head"
    if selection.collection is None:
        return wanted, []
    collection = await get_collection(tx, selection.collection)
    mapped = "SELECT item_id FROM mappings WHERE collection_id = $1"
    return f"{wanted} AND (i.collection_id = $1 OR i.id IN ({mapped}))", [collection.id]


async def _named(tx: Transaction, identifier: str) -> Version:
    try:
        names = readings(identifier)
    except InvalidIdentifier as error:
        raise Invalid(str(error)) from None
    found = await lookup.find(tx.connection, names)
    if found is None:
        raise lookup.UnknownName(names[0])
    return found.version
