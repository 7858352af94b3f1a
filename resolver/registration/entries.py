"""From a name to how it should stand at its registrar now."""

import hashlib

import orjson

from citation import datacite
from providers.registrars.account import Account
from providers.registrars.protocol import Entry, State
from providers.syntax import Identifier
from resolver.gateway import Gateway
from resolver.model.actor import ANONYMOUS
from resolver.resolution.links import page_url
from resolver.resolution.lookup import find
from resolver.resolution.records import record_of


async def current_entry(
    gateway: Gateway, stored: str, *, owned: bool = False, disclosed: bool = False, serial: int = 0
) -> Entry:
    """A registrar is told only what an anonymous reader would see."""
    name, record = Identifier.stored(stored), None
    found = await find(gateway.pool, [name], detailed=True, reserved=True)
    if found is None:
        state = State.ABSENT
    elif not found.public:
        state = State.RESERVED
    elif not found.readable_by(ANONYMOUS):
        state = State.WITHHELD
    else:
        state = State.RETIRED if found.version.is_tombstone else State.PUBLIC
        record = record_of(found, gateway.settings, detailed=True, cite=name)
    url = page_url(gateway.settings.base_url, name)
    return Entry(name, state, url, record, serial, owned, disclosed)


def digest_of(entry: Entry, account: Account) -> str:
    """Equal for two entries that would tell a registrar the same, so that the second is spared.

    DataCite's attributes stand in for the record, as they are the fullest reading of it.
    """
    described = entry.record and datacite.attributes(entry.record)
    content = orjson.dumps([account.kind, account.url, entry.state, entry.url, described])
    return hashlib.sha256(content).hexdigest()
