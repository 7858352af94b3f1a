"""SWORD v2."""

from contextlib import AsyncExitStack
from dataclasses import replace
from functools import partial
from typing import Literal
from uuid import UUID

from starlette.responses import Response

from citation.namespaces import ATOM
from citation.xmltools import add
from resolver.accounts.collections import get_collection, list_collections
from resolver.errors import NotAcceptable, NotFound
from resolver.exchange.deposits import applying
from resolver.exchange.deposits.model import Deposit, Intent, WrongContent
from resolver.model.items import Version
from resolver.search.queries import list_items
from resolver.web.deposit import atom, bodies, headers, receipts
from resolver.web.deposit.calling import Call, DepositRoute, nothing_here
from resolver.web.deposit.depositing import deposit_into
from resolver.web.deposit.packages import send_package
from resolver.web.deposit.receipts import SWORD, Addresses
from resolver.web.resource import download

Mode = Literal["add", "replace"]


async def service_document(call: Call) -> Response:
    settings = call.gateway.settings
    service, workspace = SWORD.service(settings)
    async with call.transaction() as tx:
        collections = await list_collections(tx)
    for collection in collections:
        offer = SWORD.offer(workspace, collection, _collection_iri(call, collection.slug), settings)
        add(offer, "accept", "*/*", {"alternate": "multipart-related"})
        for packaging in (headers.BINARY, headers.SIMPLE_ZIP, headers.METS):
            add(offer, SWORD.tag("acceptPackaging"), packaging)
    return atom.xml_response(service, "application/atomsvc+xml")


async def list_deposits(call: Call) -> Response:
    """The caller's own items in the collection."""
    slug, cursor = call.request.path_params["slug"], call.request.query_params.get("cursor")
    async with call.transaction() as tx:
        collection = await get_collection(tx, slug)
        page = await list_items(tx, "mine", collection=slug, cursor=cursor, limit=100)
    feed, address = SWORD.root(ATOM, "feed"), _collection_iri(call, slug)
    atom.add_heading(feed, address, collection.name, None, call.gateway.settings)
    if page.next:
        add(feed, "link", None, {"rel": "next", "href": f"{address}?cursor={page.next}"})
    feed.extend(receipts.receipt(call, version) for version in page.results)
    return atom.xml_response(feed, atom.FEED)


async def create(call: Call) -> Response:
    receive = partial(bodies.receive, call, kind=bodies.kind_of(call.request.headers))
    version = await deposit_into(call, call.request.path_params["slug"], _intent(call), receive)
    return _receipt(call, version, 201)


async def get_receipt(call: Call) -> Response:
    return _receipt(call, await _current(call))


async def replace_in_container(call: Call) -> Response:
    return _receipt(call, await _change_container(call, "replace"))


async def add_or_complete(call: Call) -> Response:
    if await bodies.is_empty(call):
        async with call.transaction() as tx:
            return _receipt(call, await applying.complete(tx, _item(call), _intent(call)))
    version = await _change_container(call, "add")
    return _receipt(call, version, 200 if bodies.kind_of(call.request.headers) == "entry" else 201)


async def delete_container(call: Call) -> Response:
    async with call.transaction() as tx:
        await applying.discard(tx, _item(call))
    return Response(status_code=204)


async def get_content(call: Call) -> Response:
    version = await _current(call, history=True)
    wanted = call.request.headers.get("accept-packaging") or headers.SIMPLE_ZIP
    packaging = headers.PACKAGINGS.get(wanted)
    if packaging not in ("zip", "mets"):
        raise NotAcceptable(f"The content comes as {headers.SIMPLE_ZIP} or {headers.METS}.")
    response = send_package(call, version, mets=packaging == "mets")
    response.headers["Packaging"] = wanted
    return response


async def replace_content(call: Call) -> Response:
    receive = partial(bodies.receive, call, kind="file")
    version = await deposit_into(call, _item(call), _media_intent(call, "replace"), receive)
    return _no_content(call, version)


async def add_content(call: Call) -> Response:
    receive = partial(bodies.receive, call, kind="file")
    version = await deposit_into(call, _item(call), _media_intent(call, "add"), receive)
    at, sent = Addresses.of(call, version), call.request.headers
    location = at.file(headers.file_name(sent)) if _is_binary(call) else at.media
    return atom.xml_response(receipts.receipt(call, version), atom.ENTRY, 201, location)


async def delete_content(call: Call) -> Response:
    intent = replace(_media_intent(call, "replace"), metadata="keep")
    return _no_content(call, await deposit_into(call, _item(call), intent, _nothing))


async def get_file(call: Call) -> Response:
    name = call.request.path_params["name"]
    return await download(call.request, call.actor, await _current(call), name)


async def replace_file(call: Call) -> Response:
    if not _is_binary(call):
        raise WrongContent("One file cannot be replaced by a package.")
    intent = _file_intent(call)
    receive = partial(bodies.receive_file, call, packaging="binary", name=intent.named_file)
    return _no_content(call, await deposit_into(call, _item(call), intent, receive))


async def delete_file(call: Call) -> Response:
    return _no_content(call, await deposit_into(call, _item(call), _file_intent(call), _nothing))


async def atom_statement(call: Call) -> Response:
    return atom.xml_response(receipts.atom_statement(call, await _current(call)), atom.FEED)


async def ore_statement(call: Call) -> Response:
    return atom.xml_response(receipts.ore_statement(call, await _current(call)), receipts.RDF_XML)


async def _change_container(call: Call, mode: Mode) -> Version:
    kind = bodies.kind_of(call.request.headers)
    # Of the bodies without an entry, only a METS package describes the item.
    described = kind != "file" or _packaging(call) == "mets"
    intent = replace(
        _intent(call),
        metadata=mode if described else "keep",
        files="keep" if kind == "entry" else mode,
    )
    return await deposit_into(call, _item(call), intent, partial(bodies.receive, call, kind=kind))


def _intent(call: Call) -> Intent:
    return Intent("SWORD v2", in_progress=headers.flag(call.request.headers, "In-Progress"))


def _media_intent(call: Call, mode: Mode) -> Intent:
    """In the profile, only the container completes a deposit.

    Clients send `In-Progress: false` with every file that they add to an unfinished one.
    """
    relevant = headers.flag(call.request.headers, "Metadata-Relevant")
    described = relevant and _packaging(call) == "mets"
    metadata: Literal["keep"] | Mode = mode if described else "keep"
    return replace(_intent(call), metadata=metadata, files=mode, leaves_draft_open=True)


def _file_intent(call: Call) -> Intent:
    return replace(_media_intent(call, "add"), named_file=call.request.path_params["name"])


def _packaging(call: Call) -> str | None:
    return headers.PACKAGINGS.get(call.request.headers.get("packaging") or headers.BINARY)


def _is_binary(call: Call) -> bool:
    return _packaging(call) == "binary"


async def _nothing(held: AsyncExitStack) -> Deposit:
    return Deposit()


def _item(call: Call) -> UUID:
    try:
        return UUID(call.request.path_params["item"])
    except ValueError:
        raise NotFound("There is no such item. Use the addresses in its receipt.") from None


async def _current(call: Call, *, history: bool = False) -> Version:
    async with call.transaction() as tx:
        return await applying.current_version(tx, _item(call), history=history)


def _collection_iri(call: Call, slug: str) -> str:
    return f"{call.base_url}/swordv2/collection/{slug}"


def _receipt(call: Call, version: Version, status: int = 200) -> Response:
    location = Addresses.of(call, version).edit
    return atom.xml_response(receipts.receipt(call, version), atom.ENTRY, status, location)


def _no_content(call: Call, version: Version) -> Response:
    """The profile allows no body here, so `Location` says where the receipt is."""
    return Response(None, 204, {"Location": Addresses.of(call, version).edit})


_route = partial(DepositRoute, SWORD.refuse)

ROUTES = [
    _route("/swordv2", GET=service_document),
    _route("/swordv2/servicedocument", GET=service_document),
    _route("/swordv2/collection/{slug}", GET=list_deposits, POST=create),
    _route(
        "/swordv2/edit/{item}",
        GET=get_receipt,
        PUT=replace_in_container,
        POST=add_or_complete,
        DELETE=delete_container,
    ),
    _route(
        "/swordv2/edit-media/{item}",
        GET=get_content,
        PUT=replace_content,
        POST=add_content,
        DELETE=delete_content,
    ),
    _route(
        "/swordv2/edit-media/{item}/{name:path}", GET=get_file, PUT=replace_file, DELETE=delete_file
    ),
    _route("/swordv2/statement/{item}.atom", GET=atom_statement),
    _route("/swordv2/statement/{item}.rdf", GET=ore_statement),
    _route("/swordv2/{rest:path}", GET=nothing_here, POST=nothing_here),
]
