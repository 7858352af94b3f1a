"""Keeping off a public record that this store did not send.

A name that is free here may be in use at the registrar: an older system had the prefix, a curator
gave the name, or this store was restored from before its predecessor registered it. The last
leaves the very target that this store would send, so a target alone proves nothing.
"""

from collections.abc import Sequence

from providers.registrars.protocol import Entry, Refused, Registrar, State, TellsTarget

_LONGEST_TARGET = 300


class Taken(Refused):
    def __init__(self, entry: Entry, target: str) -> None:
        way_on = (
            "Discard the draft, or publish it and replace that record with"
            if entry.state is State.RESERVED
            else "If that is the same work, or may be replaced, run"
        )
        super().__init__(
            "The registrar has a public record of this name, which this store did not send. "
            f"It leads to {target[:_LONGEST_TARGET] or 'no URL'} and was left as it is. "
            f"{way_on}: resolver registrar adopt {entry.name.value}"
        )


async def holds_ours(client: Registrar, entry: Entry, targets_sent: Sequence[str]) -> bool:
    """False if no public record is known of. Raises `Taken` at somebody else's.

    Ours is one that came of a request whose outcome this store did not learn.
    """
    target = await client.public_target(entry) if isinstance(client, TellsTarget) else None
    if target is None:
        return False
    if not target.endswith(tuple(targets_sent)):
        raise Taken(entry, target)
    return True
