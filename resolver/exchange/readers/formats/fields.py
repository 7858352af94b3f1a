"""Putting metadata together: what every reader does to a field's name and to a value."""

import re
from collections.abc import Iterable
from typing import Literal
from urllib.parse import unquote

from citation.record import Value
from resolver.errors import Invalid
from resolver.exchange.cells import is_date_field
from resolver.exchange.entry import Fields
from resolver.exchange.readers.options import ReadOptions
from resolver.model.dates import respell
from resolver.model.values import authority_url, plain, storable

FIELD_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]*(\.[A-Za-z0-9_-]+){1,2}")

_LANGUAGE = re.compile(r"[A-Za-z]{2,8}([_-][A-Za-z0-9]{1,8}){0,3}")
_WEB_ADDRESS = re.compile(r"https?://[^\s/]\S*", re.IGNORECASE)
_PROVENANCE = re.compile(
    r"Submitted by .{0,300}\(\S+@\S+\)|(?:Step: .{0,200})?(?:Approved for entry|Rejected by)"
    r" .{0,400}\(\S+@\S+\)|Approved for entry into archive|Made available in DSpace on "
    r"|Item (?:withdrawn|reinstated) by .{0,300}\(\S+@\S+\)",
    re.DOTALL,
)


def add(
    fields: Fields,
    name: str,
    text: object,
    language: object = None,
    authority: str | None = None,
    kind: Literal["person", "organization"] | None = None,
) -> None:
    """Append a value unless it is empty."""
    if not (trimmed := plain(text)):
        return
    value: Value = {"value": trimmed}
    if isinstance(language, str) and _LANGUAGE.fullmatch(language.strip()):
        value["language"] = language.strip()
    if authority and (url := authority_url(authority)):
        value["authority"] = url
    if kind:
        value["kind"] = kind
    fields.setdefault(filed_under(name, trimmed), []).append(value)


def filed_under(name: str, text: str) -> str:
    """DSpace's notes on who did what hold e-mail addresses, and only this field is not public."""
    if name.startswith(("dc.description", "dcterms.description")) and _PROVENANCE.match(text):
        return "dc.description.provenance"
    return name


def field_name(schema: str | None, element: str | None, qualifier: str | None) -> str:
    qualifier = (qualifier or "").strip()
    parts = [(schema or "").strip() or "dc", (element or "").strip()]
    name = ".".join(parts if qualifier.lower() in ("", "none") else [*parts, qualifier])
    if len(name) > 200 or not FIELD_NAME.fullmatch(name):
        raise Invalid(f"{name[:200]!r} is not a field name, which is schema.element[.qualifier].")
    return name


def web_address(text: object) -> str | None:
    address = plain(text)
    return address if _WEB_ADDRESS.fullmatch(address) else None


def name_from_address(address: str) -> str:
    path = re.split(r"[?#;]", address)[0].rstrip("/")
    return storable(unquote(path.rpartition("/")[2])) or "file"


def texts(fields: Fields, name: str) -> list[str]:
    return [value["value"] for value in fields.get(name, ())]


def first(candidates: Iterable[str | None]) -> str | None:
    return next(filter(None, candidates), None)


def respell_dates(fields: Fields, options: ReadOptions) -> None:
    if options.dates_as_typed:
        return
    for name in filter(is_date_field, fields):
        for value in fields[name]:
            value["value"] = respell(value["value"], options.date_order)
