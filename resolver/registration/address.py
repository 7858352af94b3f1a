"""The address that names are made to lead to, and whether a registrar may be given it."""

import socket
from dataclasses import replace
from ipaddress import IPv4Address, IPv6Address, ip_address
from urllib.parse import urlsplit

from resolver.gateway import Gateway

_PRIVATE_DOMAINS = (".localhost", ".localdomain", ".local", ".internal", ".lan", ".home.arpa")


async def note_address(gateway: Gateway, registrar: str) -> None:
    """`resolver serve` always has a `base_url`, if only the address that it listens on."""
    if _has_address(gateway):
        await gateway.pool.execute(
            "INSERT INTO registrars (name, base_url) VALUES ($1, $2) "
            "ON CONFLICT (name) DO UPDATE SET base_url = excluded.base_url",
            registrar,
            gateway.settings.base_url,
        )


async def addressed(gateway: Gateway, registrar: str) -> Gateway:
    """A process that is given no `base_url` follows the server, and not the default."""
    query = "SELECT base_url FROM registrars WHERE name = $1"
    if _has_address(gateway) or not (noted := await gateway.pool.fetchval(query, registrar)):
        return gateway
    return replace(gateway, settings=gateway.settings.model_copy(update={"base_url": noted}))


def obstacle(gateway: Gateway, registrar: str) -> str | None:
    """Why nothing may be sent. A DOI cannot be deleted, so a trial's address must not get out."""
    base_url = gateway.settings.base_url
    if _is_public(base_url) or _is_loopback(gateway.settings.registrars[registrar].url):
        return None
    return (
        f"Nothing is sent, as names would lead to {base_url}, which is not a public address. "
        "Set base_url and restart."
    )


def _has_address(gateway: Gateway) -> bool:
    return "base_url" in gateway.settings.model_fields_set


def _is_public(url: str) -> bool:
    host = _host(url)
    if isinstance(host, str):
        return "." in host and not host.endswith(_PRIVATE_DOMAINS)
    return host.is_global


def _is_loopback(url: str) -> bool:
    host = _host(url)
    return f".{host}".endswith(".localhost") if isinstance(host, str) else host.is_loopback


def _host(url: str) -> str | IPv4Address | IPv6Address:
    """Judged by its spelling: what a name server says here need not hold for readers."""
    host = (urlsplit(url).hostname or "").rstrip(".")
    try:
        # inet_aton also reads short forms such as 127.1, as browsers do.
        number = ip_address(host if ":" in host else socket.inet_aton(host))
    except (OSError, ValueError):
        return host
    return getattr(number, "ipv4_mapped", None) or number
