"""The rows that publishing a run of items would have left, written by COPY."""

import hashlib
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

import asyncpg
import orjson

from benchmarks import names
from benchmarks.works import work
from resolver.versions.indexing import WORDS_SQL, fold_words

COLLECTIONS = 8
SUBMITTERS = 1000
COLUMNS = {
    "items": "id position collection_id submitter_id head last_number last_file_index created_at",
    "versions": "id item_id number state metadata summary edition created_by"
    " created_at published_at changed_at",
    "blobs": "sha256 size md5",
    "files": "version_id index counter name role media_type sha256",
    "names": "key name item_id version_id file_index public origin",
    "audit": "at user_id action item_id number before after",
    "texts": "versions title authors subjects abstract",
}

_FIRST_DAY = datetime(2024, 1, 1, tzinfo=UTC)
_PUBLICATION = ('{"state":"draft"}', '{"state":"published"}')

Tables = dict[str, list[tuple[Any, ...]]]


class Shape(NamedTuple):
    versions: int = 1
    files: int = names.FILES
    authors: int | None = None


# These follow the ordinary items, and no random draw reaches them.
EXTRAS = {
    "plain": Shape(),
    "1,000 versions": Shape(versions=1000),
    "1,000 files": Shape(files=1000),
    "3,000 authors": Shape(authors=3000),
}


def extra_numbers(items: int) -> dict[str, int]:
    return {label: number for number, label in enumerate(EXTRAS, items + 1)}


async def copy_items(connection: asyncpg.Connection, numbers: range, items: int) -> None:
    extras = dict(enumerate(EXTRAS.values(), items + 1))
    tables: Tables = defaultdict(list)
    for number in numbers:
        _add_item(tables, number, extras.get(number) or Shape(names.versions_of(number)))
    await connection.execute(
        "SET session_replication_role = replica; CREATE TEMPORARY TABLE texts"
        " (versions uuid[], title text, authors text, subjects text, abstract text)"
    )
    for table, columns in COLUMNS.items():
        await connection.copy_records_to_table(
            table, records=tables[table], columns=columns.split()
        )
    words = WORDS_SQL.format("title", "authors", "subjects", "abstract")
    await connection.execute(
        f"INSERT INTO search (version_id, words) SELECT unnest(versions), {words} FROM texts"
    )


def _add_item(tables: Tables, number: int, shape: Shape) -> None:
    made = work(number, shape.authors)
    metadata = orjson.dumps(made.metadata()).decode()
    item, user = names.uuid(number, 0), number % SUBMITTERS + 1
    at = _FIRST_DAY + timedelta(seconds=number)
    collection, last = number % COLLECTIONS + 1, shape.versions
    tables["items"].append((item, number, collection, user, last, last, shape.files, at))
    _add_names(tables, names.level(number, 0, shape.files), item, None)
    versions = [names.uuid(number, count) for count in range(1, last + 1)]
    for count, version in enumerate(versions, 1):
        summary = "Corrected the first table" if count > 1 else ""
        tables["versions"].append(
            (version, item, count, "published", metadata, summary, 4, user, at, at, at)
        )
        tables["audit"].append((at, user, "publish", item, count, *_PUBLICATION))
        _add_names(tables, names.level(number, count, shape.files), item, version)
        _add_files(tables, number, count, version, shape.files)
        at += timedelta(hours=1)
    texts = (made.title, " ".join(made.authors), " ".join(made.subjects))
    # All that folding would do to an abstract, in a fraction of the time.
    abstract = made.abstract.lower().replace(".", "")
    tables["texts"].append((versions, *map(fold_words, texts), abstract))


def _add_names(tables: Tables, level: list[str], item: str, version: str | None) -> None:
    for kind, name in enumerate(level):
        key = name if kind == names.UUID else name[4:]
        index = kind - names.UUID if kind >= names.FIRST_FILE else None
        tables["names"].append((key, name, item, version, index, True, "minted"))


def _add_files(tables: Tables, number: int, count: int, version: str, files: int) -> None:
    for index in range(1, files + 1):
        counter = count if index == 1 else 1
        sha256 = hashlib.sha256(b"%d %d %d" % (number, index, counter)).hexdigest()
        if counter == count:
            tables["blobs"].append((sha256, int(sha256[:6], 16), sha256[32:]))
        name = f"measurements-{index}.csv"
        tables["files"].append((version, index, counter, name, "data", "text/csv", sha256))
