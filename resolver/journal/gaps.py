"""Room in the handle numbers for names that may have been public, where no journal tells."""

from collections.abc import Iterable

from resolver.db.pool import Connection
from resolver.files.store import Store
from resolver.gateway import Gateway
from resolver.identifiers import counter
from resolver.journal.segments import FOLDER

WIDTH = 1_000_000

# Kept in the store, or restoring the same backup there once more would close the gap again.
_LAST_SKIPPED = f"{FOLDER}/gap.txt"


async def leave_gap(gateway: Gateway, connection: Connection) -> str:
    """Returns a note for the operator."""
    last = await counter.leave_gap(connection, gateway.settings.handle_prefix, WIDTH)
    await gateway.custody.store.write_object(_LAST_SKIPPED, b"%d\n" % last)
    return f"New handles go on from number {last + 1:,}, to keep clear of any that were given out."


async def keep_gaps(gateway: Gateway, connection: Connection, stores: Iterable[Store]) -> None:
    stated = [(await store.read_object(_LAST_SKIPPED) or b"").strip() for store in stores]
    if last := max((int(text) for text in stated if text.isdigit() and len(text) < 18), default=0):
        await counter.skip_to(connection, last)
        await gateway.custody.store.write_object(_LAST_SKIPPED, b"%d\n" % last)
