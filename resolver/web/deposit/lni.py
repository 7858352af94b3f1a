"""DSpace's Lightweight Network Interface: look-up, PROPFIND, and GET and PUT of a package."""

import asyncio
import re
from collections.abc import AsyncIterator
from dataclasses import dataclass
from functools import partial

from starlette.responses import PlainTextResponse, RedirectResponse, Response, StreamingResponse

from resolver.access import rules
from resolver.accounts.collections import Collection, get_collection, list_collections
from resolver.errors import Invalid, NotFound, Refusal
from resolver.exchange.deposits.model import Intent
from resolver.exchange.readers.deposits import parse_xml
from resolver.exchange.readers.options import ReadOptions
from resolver.model.items import File, Version
from resolver.search.queries import list_items
from resolver.versions.reading import listed_files, readable_files
from resolver.web.deposit import bodies, dav, headers
from resolver.web.deposit.atom import closures
from resolver.web.deposit.calling import Call, DepositRoute, MethodNotAllowed
from resolver.web.deposit.depositing import deposit_into, version_named
from resolver.web.deposit.packages import send_package
from resolver.web.requests import read_body
from resolver.web.resource import download

_LOOKUP = re.compile(r"lookup/(?:handle|bitstream-handle/([0-9]{1,9}))/(?:hdl:)?(.+)", re.DOTALL)
# Objects may be nested, and the last one counts.
_OBJECT = re.compile(r"(?:dso_[^/]+/)*dso_([^/]+)(?:/bitstream_([0-9]{1,9})(?:\.[^/]*)?)?/?")
_KINDS = ("site", "community", "collection", "item", "bitstream")
_INTENT = Intent("the LNI", metadata="replace", files="replace")


class NotOffered(Refusal):
    status = 501
    code = "not_implemented"


@dataclass(frozen=True, slots=True)
class Named:
    """A version under the handle that was asked for, and perhaps one of its files."""

    handle: str
    version: Version
    file: File | None


Target = Collection | Named | None  # None is the site


async def get(call: Call) -> Response:
    target = await _target(call)
    if _LOOKUP.fullmatch(_path(call)):
        return _redirect(call, target)
    if not isinstance(target, Named):
        raise NotOffered("Only an item or a file can be fetched. Use PROPFIND to list them.")
    if target.file:
        return await download(call.request, call.actor, target.version, target.file.name)
    _require_packager(call.request.query_params.get("package", "METS"), "mets", "default")
    return send_package(call, target.version, mets=True)


async def put(call: Call) -> Response:
    target, query = await _target(call), call.request.query_params
    if target is None or (isinstance(target, Named) and target.file) or "delete" in query:
        raise MethodNotAllowed("PUT sends a package to a collection or to an item.")
    packager = query.get("package") or headers.media_type(call.request.headers)
    _require_packager(packager, "mets", "aip", "application/zip")
    into = target.slug if isinstance(target, Collection) else target.version.item.id
    receive = partial(bodies.receive_file, call, packaging="mets")
    version = await deposit_into(call, into, _INTENT, receive)
    made = version.item.names if isinstance(target, Collection) else version.names
    lines = [
        f"version: {version.number}\nstate: {version.state}\n",
        *(f"revision: {name}\n" for name in version.names),
        *(f"base: {name}\n" for name in version.item.names),
        *(f"note: {note}\n" for note in closures(version, call.notes)),
    ]
    location = dav.address(call.base_url, dav.handle_among(made))
    return PlainTextResponse("".join(lines), 201, {"Location": location})


async def propfind(call: Call) -> Response:
    target = await _target(call)
    if _LOOKUP.fullmatch(_path(call)):
        return _redirect(call, target)
    kinds = {kind.lower() for kind in call.request.query_params.getlist("type")} or set(_KINDS)
    if not kinds <= set(_KINDS):
        raise Invalid(f"The type is one of {', '.join(_KINDS).upper()}.")
    depth, question = _depth(call), dav.Question()
    if (body := await read_body(call.request)).strip():
        options = ReadOptions(limits=call.gateway.settings)
        question = dav.read_question(await asyncio.to_thread(parse_xml, body, options))

    async def multistatus() -> AsyncIterator[bytes]:
        yield b'<?xml version="1.0" encoding="UTF-8"?>\n<D:multistatus xmlns:D="DAV:">\n'
        async for resource in _walk(call, target, depth):
            if resource.kind in kinds:
                yield dav.describe(resource, question)
        yield b"</D:multistatus>\n"

    return StreamingResponse(multistatus(), 207, media_type="application/xml")


def _path(call: Call) -> str:
    return str(call.request.path_params.get("path", ""))


async def _target(call: Call) -> Target:
    path = _path(call)
    if not path:
        return None
    if found := _LOOKUP.fullmatch(path):
        index, spellings = found[1], [found[2]]
    elif found := _OBJECT.fullmatch(path):
        # A handle may have a dollar sign of its own after its one slash.
        index, spellings = found[2], [found[1].replace("$", "/"), found[1].replace("$", "/", 1)]
    else:
        raise NotFound("There is nothing at this address. Start from lookup/handle/<handle>.")
    if not (index or {"/", ":"} & set(spellings[0])):
        async with call.transaction() as tx:
            return await get_collection(tx, spellings[0])
    asked, version = await version_named(call, *spellings)
    handle = dav.handle_among([asked])
    return Named(handle, version, _file(call, version, int(index)) if index else None)


def _file(call: Call, version: Version, index: int) -> File:
    for file in listed_files(call.actor, version):
        if file.index == index:
            rules.require_file_readable(call.actor, version.item, file)
            return file
    raise NotFound(f"Version {version.number} has no file {index}.")


def _redirect(call: Call, target: Target) -> Response:
    return RedirectResponse(_resource(call, target).href, 302)


def _resource(call: Call, target: Target) -> dav.Resource:
    if target is None:
        return dav.of_site(call.gateway.settings)
    if isinstance(target, Collection):
        return dav.of_collection(call.base_url, target)
    if target.file:
        return dav.of_file(call.base_url, target.handle, target.file)
    return dav.of_item(call.base_url, target.handle, target.version)


async def _walk(call: Call, target: Target, depth: int) -> AsyncIterator[dav.Resource]:
    yield _resource(call, target)
    if depth:
        async for child in _children(call, target):
            async for resource in _walk(call, child, depth - 1):
                yield resource


async def _children(call: Call, target: Target) -> AsyncIterator[Target]:
    """Page by page, so that no connection is held while a slow client reads."""
    if target is None:
        async with call.transaction() as tx:
            collections = await list_collections(tx)
        for collection in collections:
            yield collection
    elif isinstance(target, Collection):
        cursor: str | None = ""
        while cursor is not None:
            async with call.transaction() as tx:
                page = await list_items(tx, collection=target.slug, cursor=cursor, limit=100)
            for version in page.results:
                yield Named(dav.handle_among(version.item.names or version.names), version, None)
            cursor = page.next
    elif not target.file:
        for file in readable_files(call.actor, target.version):
            yield Named(target.handle, target.version, file)


def _depth(call: Call) -> int:
    text = call.request.headers.get("depth", "0").strip().lower()
    if text == "infinity":
        return len(_KINDS)
    if not re.fullmatch(r"[0-9]{1,9}", text):
        raise Invalid("The Depth header is a number or infinity.")
    return int(text)


def _require_packager(name: str, *known: str) -> None:
    if name.lower() not in known:
        raise Invalid(f"The package type {name[:100]!r} is not known here. Add ?package=METS.")


ROUTES = [
    DepositRoute(dav.refuse, "/lni/dav", PROPFIND=propfind),
    DepositRoute(dav.refuse, "/lni/dav/{path:path}", GET=get, PUT=put, PROPFIND=propfind),
]
