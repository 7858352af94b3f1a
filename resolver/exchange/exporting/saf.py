"""One version as a folder of DSpace's Simple Archive Format."""

import re

from lxml import etree

from citation import xmltools
from citation.record import Metadata
from citation.text import one_line
from resolver.exchange.cells import is_date_field
from resolver.exchange.exporting.described import describe, given_files, moving_metadata
from resolver.exchange.exporting.members import Member, safe_paths, text_member
from resolver.exchange.exporting.packages import file_members
from resolver.exchange.exporting.selection import Summary
from resolver.exchange.readers.formats.bundles import BUNDLE_OF
from resolver.exchange.readers.formats.saf import NAMES_FILE
from resolver.gateway import Gateway
from resolver.model.actor import Actor
from resolver.model.dates import ISO
from resolver.model.items import File, Version
from resolver.resolution.records import as_cited

_RESERVED = ("dublin_core.xml", "contents", "handle", "collections", "relationships", NAMES_FILE)
# `contents` has no escapes. These would start an option, a metadata file, or an asset store line.
_OPTION = re.compile(r"(?<=\s)(bundle|description|primary|permissions):", re.IGNORECASE)
_MISREAD_START = re.compile(r"\A(?=metadata_|-r\s)", re.IGNORECASE)


def saf_members(gateway: Gateway, actor: Actor, version: Version, summary: Summary) -> list[Member]:
    item, given = version.item, given_files(actor, version)
    files = [file for file in given if file.sha256]
    paths = safe_paths((file.name for file in files), _RESERVED, _respelled)
    summary.notes["Files left out as links to elsewhere"] += sum(bool(f.url) for f in given)
    described = sum(not (file.sha256 or file.url) for file in given)
    summary.notes["Files left out as records without bytes (mets keeps them)"] += described
    summary.notes["Files renamed to avoid a clash"] += sum(n != path for n, path in paths.items())
    record = describe(version, gateway.settings, actor)
    texts = _metadata_files(moving_metadata(version, record, gateway.settings, actor))
    texts["contents"] = "".join(_listing(version, file, paths[file.name]) for file in files)
    texts["collections"] = "".join(f"{slug}\n" for slug in (item.collection, *item.mapped))
    names = as_cited(version).names
    if handle := next((name for name in names if name.scheme == "hdl"), None):
        texts["handle"] = f"{handle.value}\n"
    texts[NAMES_FILE] = "".join(f"{name}\n" for name in names if name.scheme != "uuid")
    return [*map(text_member, texts, texts.values()), *file_members(gateway, files, paths)]


def _respelled(name: str) -> str:
    return _MISREAD_START.sub("_", _OPTION.sub(r"\1_", name))


def _listing(version: Version, file: File, path: str) -> str:
    parts = [path, f"bundle:{BUNDLE_OF[file.role]}"]
    if file.name == version.primary_file:
        parts.append("primary:true")
    if not (file.access.open and version.item.access.open):
        parts.append("permissions:-r 'Administrator'")
    if described := file.metadata.get("dc.description"):
        text = one_line(" ".join(value["value"] for value in described))
        parts.append("description:" + _OPTION.sub(r"\1 :", text))
    return "\t".join(parts) + "\n"


def _metadata_files(metadata: Metadata) -> dict[str, str]:
    roots = {"dc": etree.Element("dublin_core", schema="dc")}
    for field, values in metadata.items():
        schema, element, qualifier = [*field.split("."), "none"][:3]
        root = roots.setdefault(schema, etree.Element("dublin_core", schema=schema))
        dated = is_date_field(field)
        for value in values:
            attributes = {
                "element": element,
                "qualifier": qualifier,
                "language": value.get("language"),
                "authority": value.get("authority"),
                "verbatim": "true" if dated and not ISO.fullmatch(value["value"]) else None,
            }
            xmltools.add(root, "{}dcvalue", value["value"], attributes)
    names = {s: "dublin_core.xml" if s == "dc" else f"metadata_{s}.xml" for s in roots}
    paths = safe_paths(names.values())
    return {paths[names[schema]]: xmltools.document(root) for schema, root in roots.items()}
