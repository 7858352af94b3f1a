"""A few made-up items, loaded through the ordinary rules."""

import tomllib
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack
from importlib.resources import files as package_files
from typing import Any
from uuid import UUID

from providers.syntax import PLACEHOLDER_PREFIXES, parse
from resolver.errors import SetupError
from resolver.gateway import Gateway, Transaction
from resolver.model.actor import OPERATOR
from resolver.model.items import FileRole
from resolver.resolution.links import citation_url, page_url
from resolver.resolution.lookup import find
from resolver.versions import drafts, files, publishing
from resolver.versions.files import NewFile
from resolver.versions.reading import get_version


async def load_demo(gateway: Gateway) -> list[tuple[str, str]]:
    """Load what is not there yet, and return labelled links to try."""
    if not gateway.minter.config.prefixes <= PLACEHOLDER_PREFIXES:
        raise SetupError(
            "--demo would give made-up items real identifiers, which are for ever. "
            "Run it with the default prefixes and no registrar."
        )
    described = tomllib.loads(package_files(__name__).joinpath("items.toml").read_text("utf-8"))
    async with AsyncExitStack() as held, gateway.transaction(OPERATOR) as tx:
        items = [await _load_item(tx, held, item) for item in described["item"]]
        first, latest = await get_version(tx, items[0], 1), await get_version(tx, items[0])
    url, base = gateway.settings.base_url, latest.item.names[0]
    return [
        ("The latest version", page_url(url, base)),
        ("Its first version", page_url(url, first.names[0])),
        ("As RIS", citation_url(url, base, "ris")),
        ("As BibTeX", citation_url(url, base, "bib")),
    ]


async def _load_item(tx: Transaction, held: AsyncExitStack, described: dict[str, Any]) -> UUID:
    if found := await find(tx.connection, [parse(described["name"])]):
        return found.version.item.id
    draft = await drafts.create_item(tx, {}, identifiers=[described["name"]])
    item = draft.item.id
    for number, step in enumerate(described["version"], 1):
        if number > 1:
            await drafts.start_version(tx, item, step["summary"])
        await drafts.edit(tx, item, number, metadata=step.get("metadata"))
        added = []
        for name, text in step.get("files", {}).items():
            blob = await held.enter_async_context(tx.gateway.blobs.receive(_chunks(text)))
            role: FileRole = "readme" if name.startswith("README") else "data"
            added.append(NewFile(name, blob.sha256, role=role))
        await files.put_files(tx, item, number, added)
        await publishing.publish(tx, item, number)
        if "withdrawn" in step:
            await publishing.withdraw(tx, item, number, step["withdrawn"])
    return item


async def _chunks(text: str) -> AsyncIterator[bytes]:
    yield text.encode()
