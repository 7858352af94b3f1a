"""The one way from a template to a response."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any
from urllib.parse import urlsplit

from jinja2 import Environment, PackageLoader
from starlette.requests import Request
from starlette.responses import Response

from resolver.model.actor import Actor
from resolver.web.answers import answer
from resolver.web.pages import wording
from resolver.web.pages.assets import asset_urls
from resolver.web.pages.differences import differences
from resolver.web.pages.flattening import flattened
from resolver.web.pages.values import quoted, short_title_html
from resolver.web.requests import gateway_of

TEMPLATES = Environment(
    loader=PackageLoader("resolver.web"),
    autoescape=True,
    auto_reload=False,
    trim_blocks=True,
    lstrip_blocks=True,
)
TEMPLATES.filters.update(
    counted=wording.counted,
    day=wording.day,
    differences=differences,
    issued=wording.issued,
    month=wording.month,
    quoted=quoted,
    short_title=short_title_html,
    size=wording.size,
)


def page(
    request: Request,
    actor: Actor,
    template: str,
    *,
    status: int = 200,
    headers: Mapping[str, str] | None = None,
    **context: Any,
) -> Response:
    """Every template also gets `request`, `actor`, `settings`, `root`, `static` and `login_url`."""
    settings = gateway_of(request).settings
    root = root_of(settings.base_url)
    shared = {
        "request": request,
        "actor": actor,
        "settings": settings,
        "root": root,
        "static": asset_urls(root, settings.site_colour, settings.site_logo),
        "login_url": f"{root}/login?next={quoted(root + _own_path(request))}",
    }
    body = _renderer(template)(shared | context).encode(errors="replace")
    return answer(request, actor, body, "text/html; charset=utf-8", status=status, headers=headers)


@cache
def root_of(base_url: str) -> str:
    """What every link within the site starts with: empty, or a prefix such as `/data`."""
    return urlsplit(base_url).path


@cache
def _renderer(template: str) -> Callable[[dict[str, Any]], str]:
    if template == "landing.html":
        return flattened(TEMPLATES, template)
    return TEMPLATES.get_template(template).render


def _own_path(request: Request) -> str:
    """The address to come back to after signing in, without the root."""
    scope = request.scope
    if scope["method"] not in ("GET", "HEAD"):
        return "/"
    path = scope["path"].removeprefix(scope.get("root_path", ""))
    query = scope["query_string"].decode("latin-1")
    return quoted(path).replace("%3A", ":") + (f"?{query}" if query else "")
