"""Registrar status."""

from dataclasses import dataclass

from resolver.paging import Page
from resolver.registration.backlog import retry
from resolver.registration.status import (
    NameStatus,
    RegistrarStatus,
    Standing,
    name_statuses,
    registrar_status,
)
from resolver.web.api.operation import Call, Cursor, Limit, Operation


@dataclass(slots=True)
class Retried:
    queued: int


async def list_registrars(call: Call) -> Page[RegistrarStatus]:
    """Read how registration stands at each registrar."""
    call.actor.require_admin()
    return Page(await registrar_status(call.gateway), None)


async def list_registrar_names(
    call: Call,
    registrar: str,
    status: Standing | None = None,
    cursor: Cursor = None,
    limit: Limit = 100,
) -> Page[NameStatus]:
    """List a registrar's names, each with its status."""
    call.actor.require_admin()
    return await name_statuses(call.gateway, registrar, status, cursor, limit)


async def retry_registrar(call: Call, registrar: str, identifier: str | None = None) -> Retried:
    """End a pause, and queue one name again, or else all that are parked or stalled."""
    call.actor.require_admin()
    names = [] if identifier is None else [identifier]
    return Retried(await retry(call.gateway, registrar, names))


OPERATIONS = [
    Operation("GET", "/registrars", list_registrars),
    Operation("GET", "/registrars/{registrar}/names", list_registrar_names),
    Operation("POST", "/registrars/{registrar}/retry", retry_registrar),
]
