"""The gateway of a server process, with what only answering requests needs."""

from collections.abc import AsyncIterator, Mapping
from contextlib import AbstractAsyncContextManager, AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, field

from citation.formats import BadOption, Format
from resolver import background, startup
from resolver.files.custody import Intent
from resolver.gateway import Gateway
from resolver.model.actor import Actor
from resolver.resolution import rendering
from resolver.resolution.lookup import Resolved
from resolver.resolution.styling import Stylist
from resolver.settings import Settings
from resolver.statistics.counting import Tally
from resolver.web.serving.freshness import Freshness
from resolver.web.serving.public import PublicReader


@dataclass(kw_only=True)
class WebGateway(Gateway):
    freshness: Freshness
    reader: PublicReader
    stylist: Stylist = field(default_factory=Stylist)
    tally: Tally = field(default_factory=Tally)


@asynccontextmanager
async def open_gateway(
    settings: Settings,
    database_url: str,
    *,
    serving: bool = False,
    supervised: bool = False,
    intent: Intent = Intent.WRITE,
) -> AsyncIterator[WebGateway]:
    """As `startup.open_gateway`."""
    opening = startup.open_gateway(
        settings, database_url, serving=serving, supervised=supervised, intent=intent
    )
    async with opening as core, AsyncExitStack() as stack:
        freshness = Freshness()
        reader = PublicReader(settings, core.watch, freshness)
        stack.push_async_callback(reader.close)
        gateway = WebGateway(**vars(core), freshness=freshness, reader=reader)
        stack.callback(gateway.stylist.close)
        # Other processes hear of a change from PostgreSQL; this one must not wait for that.
        gateway.hooks.after_commit.append(freshness.note)
        yield gateway


def background_work(
    gateway: WebGateway, *more: tuple[background.Task[WebGateway], float]
) -> AbstractAsyncContextManager[None]:
    """That of any process, and saving what this one has counted."""
    return background.background_work(gateway, (_save_usage, 5), *more, last=_save_usage)


async def _save_usage(gateway: WebGateway) -> None:
    await gateway.tally.save(gateway.pool)


async def render(
    gateway: WebGateway, actor: Actor, found: Resolved, chosen: Format, options: Mapping[str, str]
) -> bytes:
    """As `rendering.render`, but a slow format does not hold the event loop."""
    if not chosen.slow:
        return rendering.render(gateway, actor, found, chosen, options)
    record = rendering.record_for(gateway, actor, found, chosen)
    try:
        return (await gateway.stylist.write(chosen.name, record, options)).encode()
    except BadOption as error:
        raise rendering.bad_option(error) from None
