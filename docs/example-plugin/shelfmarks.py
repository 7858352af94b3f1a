"""An example plug-in with a provider, a citation format and a copy rule."""

import re
from collections.abc import AsyncIterator, Mapping, Sequence

from citation.formats import Format
from citation.record import Record
from citation.work import read_work
from providers.provider import NextNumber, ProviderConfig, Target, alternatives
from providers.syntax import Identifier
from resolver.versions.copying import Content, copy_version


class ShelfmarkProvider:
    """Handles such as 1234.5/ms-00017, with versions such as 1234.5/ms-00017-v2."""

    scheme = "hdl"

    def __init__(self, config: ProviderConfig) -> None:
        self._stem = f"{config.handle_prefix}/ms-"

    def supports(self, name: Identifier) -> bool:
        return name.value.startswith(self._stem)

    async def mint(self, target: Target, next_number: NextNumber) -> AsyncIterator[Identifier]:
        if target.file_index is not None:
            return
        while target.version is None:
            yield Identifier(self.scheme, f"{self._stem}{await next_number():05}")
        if target.base:
            for name in alternatives(self.scheme, f"{target.base.value}-v{target.number}"):
                yield name


def write_markdown(record: Record, options: Mapping[str, str]) -> str:
    title = re.sub(r"[\\`*_<>\[\]&]", r"\\\g<0>", read_work(record).title)
    return f"[{title}](<{record.name.url}>)\n"


MARKDOWN = Format(
    "markdown",
    "Markdown",
    "text/markdown; charset=utf-8",
    "md",
    write_markdown,
    accepts=("text/markdown",),
)


def without_files(source: Content, reset_fields: Sequence[str]) -> Content:
    return Content(copy_version(source, reset_fields).metadata, files=[])
