"""Many citations at once."""

import asyncio
from typing import Annotated

from pydantic import Field
from typing_extensions import TypedDict

from resolver.resolution.pasted import MOST_IDENTIFIERS, read_each
from resolver.web.api.operation import Body, Call, Operation
from resolver.web.references import ListFormat, references
from resolver.web.requests import gateway_of


class CitationList(Body):
    # The upper limit is checked by the reader, so that it is a 413 here as on the page.
    identifiers: Annotated[
        list[str], Field(min_length=1, json_schema_extra={"maxItems": MOST_IDENTIFIERS})
    ]
    format: ListFormat = "text"
    style: Annotated[str, Field(description="For `text`: any CSL style.")] = "apa"
    locale: Annotated[str, Field(description="For `text`. Empty is the style's own.")] = ""
    pin: Annotated[bool, Field(description="Cite each base as its present version.")] = False


class CitedName(TypedDict):
    """`revision` is what `pin` would cite in place of a base, if it has such a name."""

    asked: str
    identifier: str
    base: bool
    revision: str | None


class MissingName(TypedDict):
    """The refusal that this identifier gets when it is resolved alone."""

    asked: str
    status: int
    code: str
    detail: str


class Citations(TypedDict):
    content: str
    content_type: str
    cited: list[CitedName]
    missing: list[MissingName]


async def cite_many(call: Call, body: CitationList) -> Citations:
    """Cite a list of identifiers, as one file or one bibliography.

    Each may be in any spelling. A work that is named twice is in `content` once.
    """
    call.request.app.limits.charge(call.request.scope)
    gateway = gateway_of(call.request)
    most = gateway.settings.max_identifier_bytes
    asked = await asyncio.to_thread(read_each, body.identifiers, most)
    options = {"style": body.style, "locale": body.locale}
    result = await references(gateway, call.actor, asked, body.format, options, pin=body.pin)
    return {
        "content": result.content,
        "content_type": result.format.content_type,
        "cited": [
            {
                "asked": cited.asked,
                "identifier": str(cited.name),
                "base": cited.is_base,
                "revision": str(cited.revision) if cited.revision else None,
            }
            for cited in result.cited
        ],
        "missing": [
            {
                "asked": missing.asked,
                "status": missing.refusal.status,
                "code": missing.refusal.code,
                "detail": missing.refusal.message,
            }
            for missing in result.missing
        ],
    }


OPERATIONS = [Operation("POST", "/citations", cite_many, public=True)]
