"""EZID, in front of either DataCite or Crossref."""

from typing import Any

from lxml import etree

from citation import datacite
from citation.formats import formats
from citation.record import Record
from providers.registrars import anvl, crossref_xml
from providers.registrars.protocol import Entry, Refused, State, difference
from providers.registrars.session import Session
from providers.registrars.withheld import blank_record
from providers.syntax import quote_name

_UNKNOWN = "no such identifier"
_EXISTS = "identifier already exists"
_PERMANENT = "does not support deletion"
_CONFIRMED = "successfully registered"
_FAILED = "registration failure"
# EZID rewrites these.
_NOT_COMPARED = ("identifier", "doi_data", "doi", "resource", "timestamp")


class Ezid:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.agency = session.account.agency

    def missing(self, record: Record) -> list[str]:
        source = crossref_xml if self.agency == "crossref" else datacite
        return list(source.missing(record))

    async def send(self, entry: Entry) -> str | None:
        if entry.state is State.ABSENT:
            await self._call("DELETE", entry, _UNKNOWN, _PERMANENT)
            return None
        record, erased = entry.record, {}
        if entry.state is State.WITHHELD and _live(found := await self._read(entry)):
            # An adopted name may be described in other profiles too, and anyone can read those.
            erased = {element: "" for element in found or () if not element.startswith("_")}
            record = blank_record(entry)
        if record is None:
            # Never as an update: a public name cannot go back to being reserved.
            await self._call("PUT", entry, _EXISTS, content=anvl.write({"_status": "reserved"}))
            return None
        content = anvl.write(erased | self._elements(entry, record))
        await self._call("PUT", entry, params={"update_if_exists": "yes"}, content=content)
        return "_crossref" if self.agency == "crossref" else None

    async def poll(self, entry: Entry, ticket: str) -> bool:
        progress = (await self._read(entry) or {}).get("_crossref", "")
        if _FAILED in progress:
            raise Refused(progress.partition("|")[2].strip())
        return _CONFIRMED in progress or "registered with warning" in progress

    async def compare(self, entry: Entry) -> list[str]:
        found = await self._read(entry)
        if found is None:
            return [] if entry.state is State.ABSENT else ["not at the registrar"]
        if entry.state is State.ABSENT:
            return [] if _live(found) else ["still reserved"]
        if entry.state is State.RESERVED or not (entry.record or _live(found)):
            return []
        wanted = self._elements(entry, entry.record or blank_record(entry))
        same = _content(found.get(self.agency, "")) == _content(wanted[self.agency])
        return [
            *difference("target", found.get("_target"), entry.url),
            *difference("state", found.get("_status"), wanted["_status"]),
            *difference("_export", found.get("_export"), wanted["_export"]),
            *([] if same else ["metadata differs"]),
            *(["Crossref refused it"] if _FAILED in found.get("_crossref", "") else []),
        ]

    async def public_target(self, entry: Entry) -> str | None:
        found = await self._read(entry)
        return found.get("_target", "") if found and _live(found) else None

    def _elements(self, entry: Entry, record: Record) -> dict[str, str]:
        elements = {
            # `unavailable` would send readers to EZID's own tombstone in place of ours.
            "_status": "public",
            "_export": "yes" if entry.state is State.PUBLIC else "no",
            "_target": entry.url,
            "_profile": self.agency,
            # An adopted name may carry these from before; an empty value deletes.
            **{f"datacite.{part}": "" for part in ("creator", "title", "publisher")},
        }
        if self.agency == "crossref":
            work = etree.tostring(crossref_xml.work(entry, record), encoding="unicode")
            # EZID refuses to keep a Crossref DOI from being exported.
            return {**elements, "_export": "yes", "_crossref": "yes", "crossref": work}
        return {**elements, "datacite": formats()["datacite"].write(record, {})}

    async def _read(self, entry: Entry) -> dict[str, str] | None:
        return await self._call("GET", entry, _UNKNOWN)

    async def _call(
        self, method: str, entry: Entry, *harmless: str, **options: Any
    ) -> dict[str, str] | None:
        """The reply's elements, or None for one of the `harmless` errors. All of those are 400."""
        reply = await self.session.request(
            method,
            f"/id/doi:{quote_name(entry.name.value)}",
            auth=self.session.login,
            headers={"Content-Type": "text/plain; charset=UTF-8", "Accept": "text/plain"},
            **options,
        )
        status, _, elements = reply.text.partition("\n")
        if reply.is_success and status.startswith("success:"):
            return anvl.read(elements)
        if not status.startswith("error:"):
            raise self.session.unexpected(reply)
        if any(words in status for words in harmless):
            return None
        raise Refused(reply.text.removeprefix("error:").strip())


def _live(elements: dict[str, str] | None) -> bool:
    return elements is not None and elements.get("_status") != "reserved"


def _content(xml: str) -> list[tuple[str, str, dict[str, str]]]:
    """An XML record, less its layout."""
    try:
        root = etree.fromstring(xml.encode(), etree.XMLParser(resolve_entities=False))
    except etree.XMLSyntaxError:
        return []
    return [
        (name, " ".join((element.text or "").split()), dict(element.attrib))
        for element in root.iterdescendants(etree.Element)
        if (name := etree.QName(element).localname) not in _NOT_COMPARED
    ]
