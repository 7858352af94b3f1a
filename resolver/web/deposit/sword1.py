"""SWORD 1.3: the service document, and deposit into a collection or onto an item."""

from functools import partial
from uuid import UUID

from starlette.responses import Response

from citation.xmltools import add
from resolver.accounts.collections import list_collections
from resolver.exchange.deposits.model import Intent, Packaging, WrongContent
from resolver.web.deposit import atom, bodies, headers
from resolver.web.deposit.calling import Call, DepositRoute, nothing_here
from resolver.web.deposit.depositing import deposit_into, version_named
from resolver.web.deposit.receipts import Addresses

SWORD = atom.Sword("1.3", "http://purl.org/net/sword/", atom.SHARED_ERRORS)

_INTENTS: dict[Packaging, Intent] = {
    "mets": Intent("SWORD 1.3", metadata="replace", files="replace"),
    "zip": Intent("SWORD 1.3", files="replace"),
    "binary": Intent("SWORD 1.3", files="add"),
}


async def service_document(call: Call) -> Response:
    settings = call.gateway.settings
    service, workspace = SWORD.service(settings, "verbose", "noOp")
    async with call.transaction() as tx:
        collections = await list_collections(tx)
    for collection in collections:
        href = f"{call.base_url}/sword/deposit/{collection.slug}"
        offer = SWORD.offer(workspace, collection, href, settings)
        for packaging, weight in ((headers.METS_IN_VERSION_1, 1.0), (headers.SIMPLE_ZIP, 0.5)):
            add(offer, SWORD.tag("acceptPackaging"), packaging, {"q": weight})
    return atom.xml_response(service, "application/atomsvc+xml")


async def deposit(call: Call) -> Response:
    sent = call.request.headers
    dry_run, verbose = headers.flag(sent, "X-No-Op"), headers.flag(sent, "X-Verbose")
    target = await _target(call)
    uri = _packaging_uri(call)
    packaging = headers.packaging_named(uri)
    receive = partial(bodies.receive_file, call, packaging=packaging)
    version = await deposit_into(call, target, _INTENTS[packaging], receive, dry_run=dry_run)

    at = Addresses.of(call, version)
    links = [("edit", at.edit), ("edit-media", at.media)]
    entry = SWORD.entry(version, call.gateway.settings, links, call.notes)
    add(entry, "content", None, {"type": "application/zip", "src": at.media})
    add(entry, "generator", call.gateway.settings.site_name, {"uri": call.base_url})
    add(entry, SWORD.tag("packaging"), uri)
    add(entry, SWORD.tag("noOp"), str(dry_run).lower())
    if agent := headers.header_text(sent, "user-agent"):
        add(entry, SWORD.tag("userAgent"), agent)
    if verbose:
        held = ", ".join(file.name for file in version.files) or "no files"
        add(entry, SWORD.tag("verboseDescription"), f"Version {version.number} holds {held}.")
    if dry_run:
        accepted = "The deposit would be accepted. This was a dry run, so nothing is kept."
        for element in (entry.find(SWORD.tag("treatment")), entry.find("{*}summary")):
            assert element is not None
            element.text = " ".join([accepted, *atom.closures(version, call.notes)])
        return atom.xml_response(entry, atom.ENTRY)
    return atom.xml_response(entry, atom.ENTRY, 202 if version.is_open else 201, at.edit)


async def _target(call: Call) -> str | UUID:
    """A slug has neither a slash nor a colon, and an item's name has one of them."""
    text: str = call.request.path_params["target"].removesuffix("/")
    if not {"/", ":"} & set(text):
        return text
    _, version = await version_named(call, text)
    return version.item.id


def _packaging_uri(call: Call) -> str:
    sent = call.request.headers
    if uri := sent.get("x-packaging") or sent.get("packaging"):
        return uri
    # Kept whole, a package would be published with no regard to its metadata or its embargo.
    if headers.media_type(sent) == "application/zip":
        raise WrongContent(
            f"Say what the zip is, with X-Packaging: {headers.METS_IN_VERSION_1}, "
            f"{headers.SIMPLE_ZIP} or {headers.BINARY}."
        )
    return headers.BINARY


_route = partial(DepositRoute, SWORD.refuse)

ROUTES = [
    _route("/sword", GET=service_document),
    _route("/sword/servicedocument", GET=service_document),
    _route("/sword/deposit/{target:path}", POST=deposit),
    _route("/sword/{rest:path}", GET=nothing_here, POST=nothing_here),
]
