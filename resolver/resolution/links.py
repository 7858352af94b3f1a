"""Addresses of names and files."""

from urllib.parse import quote

from citation.record import Name
from providers.syntax import Identifier


def page_url(base_url: str, name: Identifier) -> str:
    """The name's landing page on this gateway."""
    return f"{base_url}/resource/{name.path}"


def citation_url(base_url: str, name: Identifier, format_name: str) -> str:
    return f"{page_url(base_url, name)}/citation/{format_name}"


def file_url(base_url: str, name: Identifier, file_name: str) -> str:
    return f"{page_url(base_url, name)}/files/{quote(file_name)}"


def linked(base_url: str, name: Identifier) -> Name:
    """The name with the address to print: its own resolver's, or ours for a placeholder."""
    outside = name.outside_url
    return Name(name.scheme, name.value, outside or page_url(base_url, name), outside is None)
