"""Sample entries, and clients made as the gateway makes them."""

import itertools
from contextlib import asynccontextmanager
from datetime import UTC, datetime

from citation.record import Lineage, Name, Record
from providers.registrars.account import Account
from providers.registrars.kinds import registrar_class
from providers.registrars.protocol import Entry, State
from providers.registrars.session import Session, open_client
from providers.syntax import parse

SERIALS = itertools.count(20260101000000000)
METADATA = {
    "dc.title": "Soil & water: 50% <dry>",
    "dc.contributor.author": "Roe, Ann",
    "dc.date.issued": "2024-06-03",
    "dc.type": "Dataset",
    "dc.description.abstract": "First line.\n_status: reserved",
}


def doi(value):
    return Name("doi", value, f"https://doi.org/{value}")


def entry(state=State.PUBLIC, name="10.5555/abc.2", metadata=None, url=None, **flags):
    name = parse(name)
    url = url or f"https://data.example.org/resource/{name.path}"
    fields = {**METADATA, **(metadata or {})}
    record = Record(
        {field: [{"value": text}] for field, text in fields.items() if text},
        Name(name.scheme, name.value, name.outside_url),
        version=2,
        page_url=url,
        publisher="Example Repository",
        published=datetime(2024, 7, 1, tzinfo=UTC),
        lineage=Lineage(
            version_of=doi("10.5555/abc"),
            replaces=doi("10.5555/abc.1"),
            replaced_by=doi("10.5555/abc.3"),
            parts=[doi("10.5555/abc.2/1.1")],
        ),
    )
    described = state in (State.PUBLIC, State.RETIRED)
    return Entry(name, state, url, record if described else None, next(SERIALS), **flags)


@asynccontextmanager
async def client_for(settings):
    account = Account(**settings)
    async with open_client(account) as http:
        yield registrar_class(account.kind)(Session(account, http))


async def deliver(client, entry):
    """Send, and see it confirmed."""
    if ticket := await client.send(entry):
        assert await client.poll(entry, ticket)
