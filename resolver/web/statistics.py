"""The statistics page, and the small chart that landing pages show.

The chart is an image of its own so that a landing page holds no counts, and can be cached.
"""

from dataclasses import dataclass
from typing import Any
from uuid import UUID

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from resolver.model.actor import Actor
from resolver.model.items import Version
from resolver.statistics.reports import Usage, usage_of
from resolver.versions.reading import get_version
from resolver.web.answers import answer
from resolver.web.pages.templating import TEMPLATES, page
from resolver.web.requests import gateway_of
from resolver.web.visitors import visitor_of


@dataclass(slots=True)
class Bar:
    """One month, each count as its share of the busiest month."""

    month: str
    views: float
    downloads: float
    exports: float


async def statistics_page(request: Request) -> Response:
    actor, version, usage = await _read(request)
    return page(request, actor, "statistics.html", version=version, usage=usage, **_chart(usage))


async def summary(request: Request) -> Response:
    actor, _, usage = await _read(request)
    totals = [_short(n) for n in (usage.total.views, usage.total.downloads, usage.total.exports)]
    image = TEMPLATES.get_template("statistics.svg").render(totals=totals, **_chart(usage))
    # Only a style element inside the image can follow the reader's dark theme.
    policy = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'"}
    return answer(request, actor, image.encode(), "image/svg+xml", headers=policy)


async def _read(request: Request) -> tuple[Actor, Version, Usage]:
    actor = await visitor_of(request)
    item: UUID = request.path_params["item"]
    async with gateway_of(request).transaction(actor) as tx:
        version = await get_version(tx, item)
        return actor, version, await usage_of(tx, version.item)


def _chart(usage: Usage) -> dict[str, Any]:
    busiest = max(c.views + c.downloads + c.exports for c in usage.months.values())
    most = busiest or 1
    bars = [
        Bar(month, c.views / most, c.downloads / most, c.exports / most)
        for month, c in usage.months.items()
    ]
    return {"bars": bars, "busiest": busiest}


def _short(count: int) -> str:
    if count < 100_000:
        return f"{count:,}"
    return f"{count // 1000}k" if count < 1_000_000 else f"{count / 1e6:.1f}M"


ROUTES = [
    Route("/statistics/{item:uuid}", statistics_page),
    Route("/statistics/{item:uuid}/summary.svg", summary),
]
