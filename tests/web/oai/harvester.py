"""A small harvester, which holds every reply against the official schemas."""

from lxml import etree

FORMATS = ("oai_dc", "oai_datacite", "mets")


def identifier_of(document):
    handle = next(n for n in document["identifiers"]["revision"] if n.startswith("hdl:"))
    return f"oai:gateway.test:{handle.removeprefix('hdl:')}"


def texts(element, tag):
    return [found.text for found in element.iterfind(f".//{{*}}{tag}")]


def error_of(reply):
    error = reply.find("{*}error")
    return None if error is None else error.get("code")


def states(*replies):
    """Each header's identifier, with "live" or "deleted"."""
    return [
        (header.findtext("{*}identifier"), header.get("status", "live"))
        for reply in replies
        for header in reply.iter("{*}header")
    ]


class Harvester:
    def __init__(self, client, schema):
        self.client, self._schema = client, schema

    def read(self, response):
        assert response.status_code == 200, response.text
        assert response.headers["content-type"] == "text/xml; charset=utf-8"
        reply = etree.fromstring(response.content)
        self._schema.assertValid(reply)
        return reply

    async def ask(self, verb, since=None, **arguments):
        params = {"verb": verb, **arguments, **({"from": since} if since else {})}
        return self.read(await self.client.get("/oai", params=params))

    async def record(self, identifier, prefix="oai_dc"):
        return await self.ask("GetRecord", identifier=identifier, metadataPrefix=prefix)

    async def first_page(self, verb="ListRecords", prefix="oai_dc", **arguments):
        return await self.ask(verb, metadataPrefix=prefix, **arguments)

    async def pages_from(self, page):
        pages, verb = [page], page.find("{*}request").get("verb")
        while token := pages[-1].findtext(".//{*}resumptionToken"):
            pages.append(await self.ask(verb, resumptionToken=token))
        return pages

    async def pages(self, *arguments, **keywords):
        return await self.pages_from(await self.first_page(*arguments, **keywords))

    async def states(self, **arguments):
        return dict(states(*await self.pages(**arguments)))


async def backdate(site, time="2020-02-03 04:05:06.5Z"):
    """Datestamps count whole seconds, and this saves waiting for the next."""
    await site.pool.execute("UPDATE harvest_records SET changed_at = $1::text::timestamptz", time)
