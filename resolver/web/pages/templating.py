"""The one way from a template to a response."""

from collections.abc import Mapping
from functools import cache
from typing import Any
from urllib.parse import quote, urlsplit

from jinja2 import Environment, PackageLoader, pass_context
from jinja2.runtime import Context
from starlette.requests import Request
from starlette.responses import Response

from resolver.accounts.actor import Actor
from resolver.web.answers import answer
from resolver.web.pages import wording
from resolver.web.pages.assets import assets_of
from resolver.web.pages.differences import differences
from resolver.web.requests import gateway_of


@pass_context
def _static_url(context: Context, name: str) -> str:
    return f"{context['root']}/static/{name}?v={assets_of(context['settings'])[name].digest}"


TEMPLATES = Environment(
    loader=PackageLoader("resolver.web"),
    autoescape=True,
    auto_reload=False,
    trim_blocks=True,
    lstrip_blocks=True,
)
TEMPLATES.globals["static_url"] = _static_url
TEMPLATES.filters.update(
    counted=wording.counted,
    day=wording.day,
    differences=differences,
    issued=wording.issued,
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
    """Every template also gets `request`, `actor`, `settings`, `root` and `login_url`."""
    settings = gateway_of(request).settings
    root = root_of(settings.base_url)
    html = TEMPLATES.get_template(template).render(
        {
            "request": request,
            "actor": actor,
            "settings": settings,
            "root": root,
            "login_url": f"{root}/login?next={quote(root + _own_path(request))}",
            **context,
        }
    )
    body = html.encode(errors="replace")
    return answer(request, actor, body, "text/html; charset=utf-8", status=status, headers=headers)


@cache
def root_of(base_url: str) -> str:
    """What every link within the site starts with: empty, or a prefix such as `/data`."""
    return urlsplit(base_url).path


def _own_path(request: Request) -> str:
    """The address to come back to after signing in, without the root."""
    scope = request.scope
    if scope["method"] not in ("GET", "HEAD"):
        return "/"
    path = scope["path"].removeprefix(scope.get("root_path", ""))
    query = scope["query_string"].decode("latin-1")
    return quote(path, safe="/:", errors="replace") + (f"?{query}" if query else "")
