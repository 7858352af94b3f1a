"""Queueing many names at once: at the start, on retry and on adoption."""

from collections.abc import AsyncIterator, Iterable, Sequence

from providers.syntax import Identifier, InvalidIdentifier, fold, is_prefix, parse
from resolver.db.pool import Pool
from resolver.errors import Invalid, NotFound
from resolver.gateway import Gateway
from resolver.registration.pacing import Pace
from resolver.registration.queue import BULK, HAS_JOB, enqueue, hasten
from resolver.settings import Settings

# Each page is its own transaction, so a publication never waits long for a row.
_PAGE = 1000

_UNSENT = "n.public AND NOT EXISTS (SELECT FROM registrations r WHERE r.key = n.key)"
UNSENT_OWN = f"n.origin <> 'imported' AND {_UNSENT}"
# The registrar's record of a lost one may be the last, so its tombstone is sent only if named.
_UNADOPTED = f"""n.origin = 'imported' AND {_UNSENT} AND NOT EXISTS (
    SELECT FROM versions WHERE item_id = n.item_id AND lost IS NOT NULL
        AND coalesce(id = n.version_id, wholly_lost(item_id)))"""
_TAKEN = "status = 'parked' AND taken AND (SELECT public FROM names n WHERE n.key = r.key)"


def chosen(settings: Settings, registrar: str | None) -> list[str]:
    """The named registrar, or all of them."""
    if registrar is None:
        return list(settings.registrars)
    if registrar not in settings.registrars:
        known = ", ".join(settings.registrars) or "none"
        raise NotFound(f"There is no registrar {registrar!r}. Configured: {known}.")
    return [registrar]


async def key_pages(
    pool: Pool, prefixes: Iterable[str], table: str, condition: str
) -> AsyncIterator[list[str]]:
    query = f"""
        SELECT key FROM {table} WHERE key > $2 AND key < $1 || '0' AND {condition}
        ORDER BY key LIMIT {_PAGE}
    """
    for prefix in sorted(set(map(fold, prefixes))):
        after = f"{prefix}/"
        while keys := [row["key"] for row in await pool.fetch(query, prefix, after)]:
            yield keys
            after = keys[-1]


async def queue_unsent(pool: Pool, prefixes: Iterable[str]) -> None:
    """Names that were published while their prefix had no registrar."""
    async for keys in key_pages(pool, prefixes, "names n", UNSENT_OWN):
        await enqueue(pool, keys, BULK)


async def retry(gateway: Gateway, registrar: str | None = None, names: Sequence[str] = ()) -> int:
    """End any pause, and queue the given names, or else all that are parked or have no job."""
    pool, settings = gateway.pool, gateway.settings
    given = [_served(settings, text, registrar) for text in names]
    for name in given:
        if not await pool.fetchval("SELECT true FROM registrations WHERE key = $1", name.key):
            raise NotFound(f"{name} has never been queued. Adopt it, if it was imported.")
    count = 0
    for one in chosen(settings, registrar):
        account = settings.registrars[one]
        await Pace(pool, one, account).resume()
        if not given:
            await hasten(pool, account.prefixes)
            stuck = f"status <> 'done' AND (status = 'parked' OR NOT {HAS_JOB})"
            async for keys in key_pages(pool, account.prefixes, "registrations r", stuck):
                count += len(await enqueue(pool, keys, BULK))
    return count + len(await enqueue(pool, [name.key for name in given], again=True))


async def adopt(
    gateway: Gateway, what: Sequence[str] = (), *, dry_run: bool = False, taken: bool = False
) -> int:
    """Take over names, or the imported names under prefixes; by default under every prefix.

    With `taken`, a prefix stands for its published names that are parked as somebody else's.
    """
    pool, settings = gateway.pool, gateway.settings
    prefixes = [text for text in what if is_prefix(text)] if what else settings.registrar_prefixes
    for prefix in prefixes:
        if settings.registrar_for(prefix) is None:
            raise Invalid(f"No registrar is configured for the prefix {prefix}.")
    given = {_served(settings, text, None) for text in what if not is_prefix(text)}
    for name in given:
        if not await pool.fetchval("SELECT public FROM names WHERE key = $1", name.key):
            raise NotFound(f"{name} is not published here.")

    async def take(keys: list[str]) -> int:
        if not dry_run:
            async with pool.acquire() as connection, connection.transaction():
                await enqueue(connection, keys, BULK, again=True)
                await connection.execute(
                    "UPDATE registrations SET owned = true, owned_at = NULL, disclosed = true "
                    "WHERE key = ANY($1)",
                    keys,
                )
        return len(keys)

    count = await take([name.key for name in given])
    wanted = ("registrations r", _TAKEN) if taken else ("names n", _UNADOPTED)
    async for keys in key_pages(pool, prefixes, *wanted):
        count += await take(keys)
    return count


def _served(settings: Settings, text: str, registrar: str | None) -> Identifier:
    try:
        name = parse(text)
    except InvalidIdentifier as error:
        raise Invalid(str(error)) from None
    if settings.registrar_for(name.prefix) not in chosen(settings, registrar):
        which = f"The registrar {registrar} is not" if registrar else "No registrar is"
        raise Invalid(f"{which} configured for {name}.")
    return name
