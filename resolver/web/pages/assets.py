"""Stylesheets, scripts and images, held in memory and addressed by their content."""

import hashlib
import mimetypes
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from starlette.requests import Request
from starlette.responses import Response

from resolver.errors import NotFound
from resolver.settings import Settings
from resolver.web.pages.theme import stylesheet
from resolver.web.requests import gateway_of

_FOLDER = Path(__file__).parent.parent / "static"
# The system's own table may lack these or have them wrong, and `nosniff` forgives neither.
_TYPES = {
    ".css": "text/css; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
    ".webp": "image/webp",
}


@dataclass(frozen=True, slots=True)
class Asset:
    body: bytes
    content_type: str
    digest: str


def assets_of(settings: Settings) -> Mapping[str, Asset]:
    """Every file in `static/` by name, with the site's own `theme.css` and `logo`."""
    return _assets(settings.site_colour, settings.site_logo)


@cache
def asset_urls(root: str, colour: str, logo: Path | None) -> Mapping[str, str]:
    assets = _assets(colour, logo)
    return {name: f"{root}/static/{name}?v={asset.digest}" for name, asset in assets.items()}


async def static_file(request: Request) -> Response:
    asset = assets_of(gateway_of(request).settings).get(request.path_params["name"])
    if asset is None:
        raise NotFound("There is no such file.")
    # Only an address that names this very content may be kept for ever.
    exact = request.query_params.get("v") == asset.digest
    headers = {
        "Cache-Control": "public, max-age=31536000, immutable" if exact else "no-cache",
        "Content-Type": asset.content_type,
    }
    return Response(asset.body, headers=headers)


@cache
def _assets(colour: str, logo: Path | None) -> dict[str, Asset]:
    paths = {p.relative_to(_FOLDER).as_posix(): p for p in _FOLDER.rglob("*") if p.is_file()}
    paths["logo"] = logo or paths["mark.svg"]
    assets = {name: _asset(path.read_bytes(), path.suffix) for name, path in paths.items()}
    return {**assets, "theme.css": _asset(stylesheet(colour).encode(), ".css")}


def _asset(body: bytes, suffix: str) -> Asset:
    suffix = suffix.lower()
    content_type = _TYPES.get(suffix) or mimetypes.types_map.get(suffix, "application/octet-stream")
    return Asset(body, content_type, hashlib.blake2b(body, digest_size=6).hexdigest())
