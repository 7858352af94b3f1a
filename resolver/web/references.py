"""One file or one bibliography for a list of identifiers."""

import asyncio
from collections.abc import AsyncIterator, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeVar

import orjson

from citation import styles
from citation.formats import BadOption, Format
from citation.record import Name, Record
from citation.work import read_work
from providers.syntax import Identifier
from resolver.errors import Refusal, TooLarge, TooMany
from resolver.model.actor import Actor
from resolver.resolution.lookup import Resolved, require_readable
from resolver.resolution.lookup_many import find_each, revisions_of
from resolver.resolution.pasted import Asked
from resolver.resolution.records import record_of
from resolver.resolution.rendering import bad_option, format_named, require_citable
from resolver.web.gateway import WebGateway, render

ListFormat = Literal["text", "ris", "bib", "biblatex", "csl"]
T = TypeVar("T")

MOST_MB = 10
_BATCH = 100
_MOST_AT_ONCE = 4
_at_work: set[object] = set()


@dataclass(slots=True)
class Cited:
    asked: str
    name: Name
    title: str
    note: str  # that it was withdrawn, or is not published yet
    is_base: bool
    revision: Identifier | None  # what a base can be pinned to


@dataclass(slots=True)
class Missing:
    asked: str
    refusal: Refusal  # the one that it gets when it is asked for alone


@dataclass(slots=True)
class References:
    format: Format
    cited: list[Cited] = field(default_factory=list)  # as asked, so one work may come twice
    missing: list[Missing] = field(default_factory=list)
    entries: list[str] = field(default_factory=list)  # each work once

    @property
    def content(self) -> str:
        if self.format.name == "csl":
            return "[\n" + ",\n".join(entry.rstrip() for entry in self.entries) + "\n]\n"
        gap = "\r\n" if self.format.name == "ris" else "\n"
        return "".join(entry + gap for entry in self.entries)


async def references(
    gateway: WebGateway,
    actor: Actor,
    lines: Sequence[Asked],
    format_name: ListFormat,
    options: Mapping[str, str],
    *,
    pin: bool,
) -> References:
    """With `pin`, a base is cited as the version that it leads to at present."""
    result, styled = References(format_named(format_name)), format_name == "text"
    items: dict[str, dict[str, Any]] = {}
    levels: dict[tuple[object, ...], Cited] = {}
    size = 0
    with _turn():
        async for asked, found, revision in _readable(gateway, actor, lines, result):
            if pin and revision:
                found, revision = revision, None
            level = (found.version.id, found.file and found.file.index, found.is_base)
            if same := levels.get(level):
                result.cited.append(replace(same, asked=asked.text))
                continue
            record = record_of(found, gateway.settings)
            levels[level] = _cited(asked, record, found.is_base, revision)
            result.cited.append(levels[level])
            if styled:
                items[str(record.name)] = styles.styled_item(record)
                written = orjson.dumps(items[str(record.name)])
            else:
                written = await render(gateway, actor, found, result.format, {})
                result.entries.append(written.decode())
            size += len(written)
            if size > MOST_MB * 2**20:
                raise TooLarge(f"These records come to more than {MOST_MB} MB. Send fewer at once.")
            await asyncio.sleep(0)  # other requests get their turn
    if styled:
        await _style(gateway, items, options, result)
    return result


def _cited(asked: Asked, record: Record, is_base: bool, revision: Resolved | None) -> Cited:
    work, pinned = read_work(record), revision.name if revision else None
    return Cited(asked.text, record.name, work.full_title[:300], work.note, is_base, pinned)


@contextmanager
def _turn() -> Iterator[None]:
    if len(_at_work) >= _MOST_AT_ONCE:
        raise TooMany("Too many lists are being cited. Try again in a moment.")
    _at_work.add(token := object())
    try:
        yield
    finally:
        _at_work.remove(token)


async def _readable(
    gateway: WebGateway, actor: Actor, lines: Sequence[Asked], result: References
) -> AsyncIterator[tuple[Asked, Resolved, Resolved | None]]:
    """What the actor may read, a base with its revision. The rest goes to `result.missing`."""
    pool, detailed = gateway.pool, result.format.detailed
    for batch in _batches(await _pieces(gateway, actor, lines)):
        found = await find_each(pool, actor, [asked.names for asked in batch], detailed=detailed)
        readable = []
        for asked, each in zip(batch, found, strict=True):
            try:
                if asked.fault:
                    raise asked.fault
                require_citable(shown := require_readable(actor, each, asked.names[0]))
                readable.append((asked, shown))
            except Refusal as refusal:
                result.missing.append(Missing(asked.text, refusal.with_traceback(None)))
        revisions = iter(await revisions_of(pool, [each for _, each in readable if each.is_base]))
        for asked, each in readable:
            yield asked, each, next(revisions) if each.is_base else None


async def _pieces(gateway: WebGateway, actor: Actor, lines: Sequence[Asked]) -> list[Asked]:
    """A line that is a name as it stands is never taken apart."""
    whole = set()
    for batch in _batches([line for line in lines if line.parts and line.names]):
        found = await find_each(gateway.pool, actor, [line.names for line in batch])
        whole |= {line.text for line, each in zip(batch, found, strict=True) if each}
    return [
        piece
        for line in lines
        for piece in (line.parts if line.parts and line.text not in whole else [line])
    ]


def _batches(things: Sequence[T]) -> Iterator[Sequence[T]]:
    return (things[start : start + _BATCH] for start in range(0, len(things), _BATCH))


async def _style(
    gateway: WebGateway,
    items: dict[str, dict[str, Any]],
    options: Mapping[str, str],
    result: References,
) -> None:
    try:
        entries = await gateway.stylist.bibliography(list(items.values()), options)
    except BadOption as error:
        raise bad_option(error) from None
    result.entries = [entry.text for entry in entries]
    names = list(items)
    printed = {names[entry.position] for entry in entries}
    refusal = bad_option(styles.prints_nothing(options))
    result.missing += [
        Missing(c.asked, refusal) for c in result.cited if str(c.name) not in printed
    ]
    result.cited = [cited for cited in result.cited if str(cited.name) in printed]
