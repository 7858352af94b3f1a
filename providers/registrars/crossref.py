"""Crossref's deposit service, which queues a file and reports on it later, in a log."""

import hashlib
import re

import httpx
from lxml import etree

from citation.record import Record
from citation.text import plain
from providers.registrars import crossref_xml
from providers.registrars.handle import targets
from providers.registrars.protocol import BadCredentials, Entry, Refused, State, difference
from providers.registrars.session import Session, json_object
from providers.registrars.withheld import blank_record
from providers.syntax import quote_name

_RECEIVED = "Your batch submission was successfully received"
_BAD_LOGIN = re.compile(r"log ?in|password|credential|unauthori[sz]ed|authenticat", re.IGNORECASE)


class Crossref:
    def __init__(self, session: Session) -> None:
        self.session = session

    def missing(self, record: Record) -> list[str]:
        return crossref_xml.missing(record)

    async def send(self, entry: Entry) -> str | None:
        record = _deposited(entry)
        if record is None:
            return None
        # A log is found by its file's name, and the first match wins: no two attempts share one.
        batch_id = f"{entry.serial}-{hashlib.sha256(entry.name.key.encode()).hexdigest()[:16]}"
        xml = crossref_xml.deposit(entry, record, batch_id, self.session.account)
        username, password = self.session.login
        reply = await self.session.request(
            "POST",
            "/servlet/deposit",
            data={"operation": "doMDUpload", "login_id": username, "login_passwd": password},
            files={"fname": (f"{batch_id}.xml", xml, "application/xml")},
        )
        if reply.status_code == 200 and _RECEIVED in " ".join(reply.text.split()):
            return batch_id
        if reply.status_code in (400, 413):
            raise Refused(self.session.quote(reply))
        raise self._failure(reply)

    async def poll(self, entry: Entry, ticket: str) -> bool:
        username, password = self.session.login
        query = {"usr": username, "pwd": password, "file_name": f"{ticket}.xml", "type": "result"}
        reply = await self.session.request("GET", "/servlet/submissionDownload", params=query)
        parser = etree.XMLParser(resolve_entities=False)
        try:
            log = etree.fromstring(reply.content.strip(), parser)
        except etree.XMLSyntaxError:
            raise self._failure(reply) from None
        if log.tag != "doi_batch_diagnostic":
            raise self._failure(reply)
        # Even `unknown_submission` is no verdict: it is also said of files that did arrive.
        if log.get("status") != "completed":
            return False
        records = log.findall("record_diagnostic")
        failed = [
            record for record in records if record.get("status") not in ("Success", "Warning")
        ]
        if failed or not records:
            messages = "; ".join(record.findtext("msg") or "" for record in failed)
            raise Refused(messages or "Crossref's log gives no reason.")
        return True

    async def compare(self, entry: Entry) -> list[str] | None:
        """The deposit service cannot be read, so this asks a DOI resolver, if one is set."""
        record = _deposited(entry)
        if record is None:
            return []
        resolver, path = self.session.account.lookup_url, quote_name(entry.name.value)
        if not resolver:
            return None
        target = await self.public_target(entry)
        if target is None:
            return ["not at the registrar"]
        reply = await self.session.request(
            "GET",
            f"{resolver}/{path}",
            headers={"Accept": "application/vnd.citationstyles.csl+json"},
            follow_redirects=True,
        )
        title = json_object(reply).get("title") or ""
        title = plain(" ".join(title) if isinstance(title, list) else title)
        return [
            *difference("target", target, entry.url),
            *difference("title", title or "unset", crossref_xml.title(entry, record)),
        ]

    async def public_target(self, entry: Entry) -> str | None:
        resolver, path = self.session.account.lookup_url, quote_name(entry.name.value)
        if not resolver:
            return None
        reply = await self.session.request("GET", f"{resolver}/api/handles/{path}?auth=true")
        handle = json_object(reply)
        if "responseCode" not in handle or reply.status_code not in (200, 404):
            raise self.session.unexpected(reply)
        return None if reply.status_code == 404 else " and ".join(targets(handle).values())

    def _failure(self, reply: httpx.Response) -> Exception:
        # A bad login may come as 200.
        if reply.status_code == 403 or (reply.is_success and _BAD_LOGIN.search(reply.text)):
            return BadCredentials(self.session.quote(reply))
        return self.session.unexpected(reply)


def _deposited(entry: Entry) -> Record | None:
    """There are no drafts at Crossref, so nothing is deposited until there is something to say."""
    if entry.state is State.WITHHELD and entry.disclosed:
        return blank_record(entry)
    return entry.record
