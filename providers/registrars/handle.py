"""Handle.Net's JSON REST API. A handle carries a URL and no metadata."""

from typing import Any
from urllib.parse import quote

import httpx

from citation.record import Record
from providers.registrars.protocol import BadCredentials, Entry, Refused, State, difference
from providers.registrars.session import Session, json_object
from providers.syntax import quote_name

_SUCCESS, _NO_HANDLE, _HANDLE_EXISTS, _NO_VALUES = 1, 100, 101, 200
_BAD_LOGIN = (402, 403, 404)
_OWNER_INDEX = 100
# Everything but listing handles and adding or deleting derived prefixes.
_PERMISSIONS = "011111110011"
# Handles have no reserved state, so a draft's never reach the server.
_UNSENT = (State.RESERVED, State.ABSENT)


class HandleNet:
    def __init__(self, session: Session) -> None:
        self.session = session

    def missing(self, record: Record) -> list[str]:
        return []

    async def send(self, entry: Entry) -> None:
        if entry.state in _UNSENT:
            return
        values = [_url_value(1, entry.url), self._owner_value(entry)]
        created = await self._call(
            "PUT", entry, _HANDLE_EXISTS, params={"overwrite": "false"}, json={"values": values}
        )
        if created["responseCode"] == _HANDLE_EXISTS:
            await self._retarget(entry)

    async def poll(self, entry: Entry, ticket: str) -> bool:
        return not await self.compare(entry)

    async def compare(self, entry: Entry) -> list[str]:
        if entry.state in _UNSENT:
            return []
        target = await self.public_target(entry)
        if target is None:
            return ["not at the registrar"]
        return difference("target", target or "unset", entry.url)

    async def public_target(self, entry: Entry) -> str | None:
        found = await self._call("GET", entry, _NO_HANDLE, _NO_VALUES)
        if found["responseCode"] == _NO_HANDLE:
            return None
        return " and ".join(targets(found).values())

    async def _retarget(self, entry: Entry) -> None:
        """Write the URL alone, since a whole record would wipe values that others have added."""
        found = await self._call("GET", entry, _NO_VALUES)
        current = targets(found)
        if set(current.values()) == {entry.url}:
            return
        # Handles are minted by counting, so an older system may have used the same number.
        if not entry.owned and not any(u.endswith("/" + entry.name.path) for u in current.values()):
            raise Refused(
                f"The handle exists and leads to {next(iter(current.values()), 'no URL')}. "
                f"To replace that, run: resolver registrar adopt {entry.name.value}"
            )
        taken = {value["index"] for value in found.get("values", [])}
        indexes = list(current) or [min(set(range(1, len(taken) + 2)) - taken)]
        values = [_url_value(index, entry.url) for index in indexes]
        await self._call("PUT", entry, params={"index": indexes}, json={"values": values})

    def _owner_value(self, entry: Entry) -> dict[str, Any]:
        account = self.session.account
        index, _, handle = (account.owner or account.username).partition(":")
        if not (handle and index.isdecimal()):
            index, handle = "200", f"0.NA/{entry.name.prefix}"
        admin = {"handle": handle, "index": int(index), "permissions": _PERMISSIONS}
        data = {"format": "admin", "value": admin}
        return {"index": _OWNER_INDEX, "type": "HS_ADMIN", "data": data}

    async def _call(self, method: str, entry: Entry, *also: int, **options: Any) -> dict[str, Any]:
        """The reply's body, if its response code is success or one of `also`."""
        if self.session.account.certificate_file:
            options["headers"] = {"Authorization": 'Handle clientCert="true"'}
        else:
            # The identity has a colon of its own, which Basic would take for its separator.
            identity, password = self.session.login
            options["auth"] = httpx.BasicAuth(quote(identity), password)
        path = f"/api/handles/{quote_name(entry.name.value)}"
        reply = await self.session.request(method, path, **options)
        body = json_object(reply)
        code = body.get("responseCode")
        if code == _SUCCESS or code in also:
            return body
        if code in _BAD_LOGIN:
            raise BadCredentials(self.session.quote(reply))
        if code in (None, _NO_HANDLE):
            raise self.session.unexpected(reply)
        raise Refused(f"{body.get('message') or reply.reason_phrase} (response code {code})")


def targets(record: dict[str, Any]) -> dict[int, str]:
    """A handle record's URLs by index."""
    urls = (value for value in record.get("values", []) if value["type"] == "URL")
    return {
        v["index"]: v["data"] if isinstance(v["data"], str) else v["data"]["value"] for v in urls
    }


def _url_value(index: int, url: str) -> dict[str, Any]:
    return {"index": index, "type": "URL", "data": {"format": "string", "value": url}}
