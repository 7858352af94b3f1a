"""DataCite's REST API."""

from collections.abc import Mapping
from typing import Any

import httpx

from citation import datacite
from citation.record import Record
from providers.registrars.protocol import Entry, Refused, State, TryLater, difference
from providers.registrars.session import Session, json_object
from providers.registrars.withheld import blank_record
from providers.syntax import quote_name

# DataCite adds to what it is sent, and changes case, so only these parts are compared.
_COMPARED = {
    "titles": ("title",),
    "creators": ("name",),
    "contributors": ("name",),
    "publisher": ("name",),
    "publicationYear": (),
    "version": (),
    "types": ("resourceTypeGeneral",),
    "descriptions": ("description",),
    "subjects": ("subject",),
    "rightsList": ("rightsUri",),
    "fundingReferences": ("funderName",),
    "relatedIdentifiers": ("relationType", "relatedIdentifier"),
}
_STATES = {State.PUBLIC: "findable", State.RETIRED: "registered"}


class DataCite:
    def __init__(self, session: Session) -> None:
        self.session = session

    def missing(self, record: Record) -> list[str]:
        return list(datacite.missing(record))

    async def send(self, entry: Entry) -> None:
        if entry.record:
            await self._describe(entry, entry.record)
        elif entry.state is State.ABSENT:
            reply = await self._call("DELETE", entry)
            # 405: somebody else has registered it, so it is not ours to delete.
            if reply.status_code not in (204, 404, 405):
                raise self._failure(reply)
        elif entry.state is State.WITHHELD:
            await self._withhold(entry)
        else:
            await self._put(entry)

    async def poll(self, entry: Entry, ticket: str) -> bool:
        return not await self.compare(entry)

    async def compare(self, entry: Entry) -> list[str]:
        reply = await self._call("GET", entry)
        if reply.status_code == 404:
            # A wrong password gives 404 too. This call answers it with 401.
            await self._call("GET", entry, "/get-url")
            return [] if entry.state is State.ABSENT else ["not at the registrar"]
        found = self._record(reply)
        if entry.record:
            return [
                *difference("target", found.get("url"), entry.url),
                *difference("state", found["state"], _STATES[entry.state]),
                *_changed(found, entry.record),
            ]
        if entry.state is State.ABSENT:
            return ["still reserved"] if found["state"] == "draft" else []
        if entry.state is State.WITHHELD and found["state"] != "draft":
            return [
                *difference("target", found.get("url"), entry.url),
                *difference("state", found["state"], "registered"),
                *_changed(found, blank_record(entry)),
            ]
        return []

    async def public_target(self, entry: Entry) -> str | None:
        reply = await self._call("GET", entry)
        # A record that is hidden from this login cannot be written with it either.
        if reply.status_code == 404:
            return None
        found = self._record(reply)
        return None if found["state"] == "draft" else str(found.get("url") or "")

    async def _describe(self, entry: Entry, record: Record) -> None:
        event = "publish" if entry.state is State.PUBLIC else "hide"
        state = await self._put(entry, **_payload(entry, record), event=event)
        # An event that does not fit is skipped without a word, as `hide` is for a draft.
        if state == "draft" and entry.state is State.RETIRED:
            state = await self._put(entry, event="register")
        if state != _STATES[entry.state]:
            raise Refused(f"DataCite left the DOI {state}, not {_STATES[entry.state]}.")

    async def _withhold(self, entry: Entry) -> None:
        # DataCite may hold more than is on record here, as after an older backup is restored.
        if entry.disclosed or await self._put(entry) != "draft":
            blank = _payload(entry, blank_record(entry))
            if await self._put(entry, **blank, event="hide") == "findable":
                raise Refused("DataCite left the DOI findable, not registered.")

    async def _put(self, entry: Entry, **attributes: Any) -> str:
        body = {"data": {"type": "dois", "attributes": {**attributes, "doi": entry.name.value}}}
        headers = {"Content-Type": "application/vnd.api+json"}
        reply = await self._call("PUT", entry, json=body, headers=headers)
        return str(self._record(reply)["state"])

    async def _call(
        self, method: str, entry: Entry, path: str = "", **options: Any
    ) -> httpx.Response:
        url = f"/dois/{quote_name(entry.name.value)}{path}"
        return await self.session.request(method, url, auth=self.session.login, **options)

    def _record(self, reply: httpx.Response) -> dict[str, Any]:
        match json_object(reply):
            case {"data": {"attributes": {"state": str()} as found}} if reply.is_success:
                return dict(found)
        raise self._failure(reply)

    def _failure(self, reply: httpx.Response) -> Exception:
        errors = json_object(reply).get("errors")
        if reply.status_code == 409:
            return TryLater(self.session.quote(reply))
        if reply.is_client_error and isinstance(errors, list) and errors:
            return Refused("; ".join(dict.fromkeys(map(_error_text, errors))))
        if reply.status_code in (400, 413, 422):
            return Refused(self.session.quote(reply))
        return self.session.unexpected(reply)


def _payload(entry: Entry, record: Record) -> dict[str, Any]:
    # An update leaves an out-of-date value standing unless it is emptied.
    return {"language": None, "version": None, **datacite.attributes(record), "url": entry.url}


def _error_text(error: Any) -> str:
    if not isinstance(error, dict):
        return str(error)
    return ": ".join(str(error[part]) for part in ("source", "title") if error.get(part))


def _changed(found: Mapping[str, Any], record: Record) -> list[str]:
    wanted = datacite.attributes(record)
    changed = [
        attribute
        for attribute, parts in _COMPARED.items()
        if _gist(attribute, found, parts) != _gist(attribute, wanted, parts)
    ]
    return [f"metadata differs in {', '.join(changed)}"] if changed else []


def _gist(attribute: str, attributes: Mapping[str, Any], parts: tuple[str, ...]) -> list[str]:
    value = attributes.get(attribute) or []
    texts = [
        " ".join(str(one.get(part) or "") for part in parts) if isinstance(one, dict) else str(one)
        for one in (value if isinstance(value, list) else [value])
    ]
    texts = [" ".join(text.split()) for text in texts]
    if attribute == "relatedIdentifiers":
        return sorted(text.lower() for text in texts)
    if attribute == "subjects":
        return sorted({text.lower() for text in texts if not text.startswith("FOS: ")})
    # A licence's address comes back in its SPDX spelling, so only the number of them tells.
    return [""] * len(texts) if attribute == "rightsList" else texts
