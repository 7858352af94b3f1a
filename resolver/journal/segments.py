"""How a journal lies in a store. docs/journal.md is the specification.

Each database writes a journal of its own, as numbered segments that are never changed.
"""

import gzip
import re
import secrets
import zlib
from collections.abc import AsyncGenerator, Sequence
from contextlib import aclosing
from typing import Annotated, Literal, NotRequired
from uuid import UUID

from pydantic import AwareDatetime, Field, TypeAdapter
from typing_extensions import TypedDict

from resolver.files.store import Store

FOLDER = "journal"

_NAME = re.compile(rf"{FOLDER}/([0-9a-f-]{{36}})/[0-9]{{6}}/([0-9]{{9}})-[0-9a-f]+\.jsonl\.gz")
_Count = Annotated[int, Field(ge=1, lt=2**31 - 1)]


class Line(TypedDict):
    """A public `name`, or the `state` of a version, or the `policy` of an item or a file."""

    at: AwareDatetime
    item: UUID
    name: NotRequired[Annotated[str, Field(pattern=r"^[a-z]+:[^\x00]+$")]]
    version: NotRequired[UUID]
    number: NotRequired[_Count]
    imported: NotRequired[bool]
    file: NotRequired[_Count]
    file_version: NotRequired[_Count]
    state: NotRequired[Literal["published", "withdrawn", "removed"]]
    policy: NotRequired[Literal["public", "users", "restricted"]]
    until: NotRequired[AwareDatetime]
    readers: NotRequired[list[_Count]]
    guest: NotRequired[bool]


_LINES = TypeAdapter(list[Line])


def is_name(text: str) -> bool:
    return _NAME.fullmatch(text) is not None


def journal_of(segment: str) -> str:
    return segment.split("/")[1]


def is_first(segment: str) -> bool:
    """The first is empty, and only shows that the store has met that database."""
    return _number(segment) == 0


async def begin(store: Store, journal: UUID) -> str:
    return await _write(store, str(journal), 0, ())


async def append(store: Store, last: str, lines: Sequence[str]) -> str:
    return await _write(store, journal_of(last), _number(last) + 1, lines)


async def listed(store: Store, after: str = "") -> AsyncGenerator[str, None]:
    """Those that follow a segment in its journal, or else all of every journal."""
    folder = f"{FOLDER}/{journal_of(after)}" if after else FOLDER
    async with aclosing(store.objects(folder, after)) as names:
        async for name in names:
            if is_name(name):
                yield name


def follows(segment: str, earlier: str) -> bool:
    """Whether none is missing between the two. `earlier` may be of another journal, or empty."""
    same = bool(earlier) and journal_of(earlier) == journal_of(segment)
    return _number(segment) <= (_number(earlier) + 1 if same else 0)


async def read(store: Store, segment: str) -> list[Line] | None:
    """None if it is damaged."""
    content = await store.read_object(segment)
    if not content:
        return None
    try:
        return _LINES.validate_json(b"[%b]" % b",".join(gzip.decompress(content).splitlines()))
    except (OSError, EOFError, ValueError, zlib.error):
        return None


def _number(segment: str) -> int:
    return int(segment.rpartition("/")[2][:9])


async def _write(store: Store, journal: str, number: int, lines: Sequence[str]) -> str:
    # With a random end, a write that timed out and lands late cannot replace its successor.
    name = f"{FOLDER}/{journal}/{number // 1000:06}/{number:09}-{secrets.token_hex(4)}.jsonl.gz"
    text = "".join(f"{line}\n" for line in lines)
    await store.write_object(name, gzip.compress(text.encode(), 1))
    return name
