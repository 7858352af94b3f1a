"""What the gateway asks of a registrar. Plug-ins take the errors from here too."""

from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Protocol, runtime_checkable

from citation.record import Record
from providers.registrars.errors import BadCredentials as BadCredentials
from providers.registrars.errors import Refused as Refused
from providers.registrars.errors import RegistrarError as RegistrarError
from providers.registrars.errors import TryLater as TryLater
from providers.syntax import Identifier

if TYPE_CHECKING:  # so that only a gateway with a registrar loads httpx
    from providers.registrars.session import Session


class State(StrEnum):
    RESERVED = "reserved"  # a draft's name
    PUBLIC = "public"
    RETIRED = "retired"  # withdrawn or removed; its URL is now the tombstone
    WITHHELD = "withheld"  # published, but restricted or under embargo
    ABSENT = "absent"  # its draft was discarded


@dataclass(frozen=True, slots=True)
class Entry:
    """How one name should stand at its registrar."""

    name: Identifier
    state: State
    url: str = ""
    record: Record | None = None  # only where the state is public or retired
    serial: int = 0  # rises with each attempt, and reads as YYYYMMDDhhmmssSSS
    owned: bool = False  # whatever the registrar holds under this name may be replaced
    disclosed: bool = False  # the registrar may hold metadata from earlier


class Registrar(Protocol):
    """A client is made for each job, so it keeps no state of its own."""

    def __init__(self, session: "Session") -> None: ...

    def missing(self, record: Record) -> list[str]:
        """The metadata fields that this service demands and the record lacks."""

    async def send(self, entry: Entry) -> str | None:
        """Bring the name to this state from any other, so that a repeat is harmless.

        None says that the service confirmed it. Otherwise the result is a ticket for `poll`.
        """

    async def poll(self, entry: Entry, ticket: str) -> bool:
        """Whether the service has by now confirmed what was sent."""

    async def compare(self, entry: Entry) -> list[str] | None:
        """How the service's record differs from the entry, or None if it cannot be read."""


@runtime_checkable
class TellsTarget(Protocol):
    """A client with this method is never asked to send a name that is public and not ours."""

    async def public_target(self, entry: Entry) -> str | None:
        """Where the service's public record of the name leads, or "" if nowhere.

        None if the name is unknown there or only reserved, or if that cannot be found out.
        """


def difference(what: str, found: object, wanted: object) -> list[str]:
    return [] if found == wanted else [f"{what} is {found}, should be {wanted}"]
