"""Telling a draft's author what the registrars will want."""

from collections.abc import Callable

from providers.registrars.session import Session
from resolver.model.items import Version
from resolver.registration.sending import connect
from resolver.resolution.records import as_revision, record_of
from resolver.settings import Settings


def draft_check(settings: Settings) -> Callable[[Version], list[str]]:
    """Raises `SetupError` for an unusable registrar, which is how that stops the start."""
    clients = {}
    for name, account in settings.registrars.items():
        kind, http = connect(name, account)
        # These make no request, so they hold no connection to close.
        clients[name] = kind(Session(account, http))

    def check(draft: Version) -> list[str]:
        record = record_of(as_revision(draft), settings)
        serving = {settings.registrar_for(name.prefix) for name in draft.names + draft.item.names}
        return [
            f"{field} is missing, and the registrar {name} requires it."
            for name, client in clients.items()
            if name in serving
            for field in client.missing(record)
            if field != "dc.title"  # every draft is told of that
        ]

    return check
