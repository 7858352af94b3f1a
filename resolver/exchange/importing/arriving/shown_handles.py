"""The handles that a source has given out, which must not be minted here."""

from collections.abc import Iterable

from providers.syntax import fold
from resolver.db.pool import Connection
from resolver.exchange.entry import Entry, Problem
from resolver.identifiers.counter import pass_over
from resolver.model.values import storable


def shown_handles(read: Entry | Problem) -> list[str]:
    """Those of a refused record count too. A collection's key need not be a handle."""
    if isinstance(read, Problem):
        return list(read.handles)
    names = [*read.names, *read.other_names, *(relation.target for relation in read.relations)]
    names += (name for file in read.files for name in (*file.names, *file.base_names))
    handles = (name.value for name in names if name.scheme == "hdl")
    return [*handles, *read.collections, *read.handles]


async def mint_above(connection: Connection, handles: Iterable[str]) -> None:
    """Those minted or imported earlier are passed already, so a repeat writes nothing."""
    keys = {fold(storable(handle)) for handle in handles}
    query = "SELECT key FROM names WHERE key = ANY($1) AND origin <> 'given'"
    await pass_over(connection, keys - {key for (key,) in await connection.fetch(query, keys)})
