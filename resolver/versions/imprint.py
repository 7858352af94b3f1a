"""The date and the publisher, which are fixed when a version is published."""

import re
from collections.abc import Collection
from datetime import UTC, datetime
from uuid import UUID

from citation.dates import is_date, read_date
from citation.record import Metadata, Name, Record, Value
from citation.vocabulary import Vocabulary
from citation.work import appeared_elsewhere, read_work
from resolver.db.pool import Connection
from resolver.gateway import Transaction
from resolver.model.items import Version
from resolver.model.metadata import edited
from resolver.settings import Settings

DATE_FIELD = "dc.date.issued"
LABEL_FIELD = "datacite.version"

_NOBODY = Name("uuid", "", "", True)
_COUNT = re.compile(r"[1-9][0-9]{0,2}")  # a longer one is a year


def dates_in(metadata: Metadata, vocabulary: Vocabulary) -> Metadata:
    """The fields that say when it was issued."""
    fields = vocabulary.fields(metadata).get("issued", ())
    return {field: metadata[field] for field in fields if metadata[field]}


def date_faults(metadata: Metadata, vocabulary: Vocabulary) -> dict[str, str]:
    """What is wrong, by field."""
    return {
        field: f"{value['value'][:100]!r} is no date. Write it as 2024, 2024-06 or 2024-06-03."
        for field, values in dates_in(metadata, vocabulary).items()
        for value in values
        if not is_date(value["value"])
    }


def keeps_date(metadata: Metadata, settings: Settings) -> bool:
    """The date of an article goes with its volume and pages, whichever copy of it is held here."""
    if settings.keep_first_date:
        return True
    work = read_work(Record(metadata, _NOBODY, 1, "", vocabulary=settings.vocabulary))
    return appeared_elsewhere(work)


def of_replaced_file(metadata: Metadata, settings: Settings) -> Metadata:
    """Without the date and the label of the bytes that it had."""
    return edited(without_copied_date(metadata, metadata, settings), {LABEL_FIELD: ()})


def without_copied_date(copy: Metadata, source: Metadata, settings: Settings) -> Metadata:
    """Applied after the copy rule, so that it holds for any rule that sets no date itself.

    A version's label goes with its date, in whichever field the site keeps it.
    """
    fields = settings.vocabulary.fields(copy)
    own = [field for field in fields.get("version", ()) if field != LABEL_FIELD]
    own += () if keeps_date(copy, settings) else fields.get("issued", ())
    return edited(copy, {field: () for field in own if copy[field] == source.get(field)})


async def without_repeated_date(tx: Transaction, item: UUID, package: Metadata) -> Metadata:
    """A package for a new version is mostly the old one, changed, and still has the old date."""
    vocabulary = tx.settings.vocabulary
    dates = dates_in(package, vocabulary)
    if not dates or keeps_date(package, tx.settings):
        return package
    earlier = await _published_metadata(tx.connection, item)
    used = {_day(value) for each in earlier for value in vocabulary.values(each, "issued")}
    repeated = [field for field, values in dates.items() if set(map(_day, values)) <= used]
    return {field: values for field, values in package.items() if field not in repeated}


async def states_new_date(tx: Transaction, item: UUID, package: Metadata) -> bool:
    return bool(dates_in(await without_repeated_date(tx, item, package), tx.settings.vocabulary))


async def dated(tx: Transaction, draft: Version, now: datetime) -> Metadata:
    """The metadata with which the draft is published."""
    vocabulary = tx.settings.vocabulary
    if draft.metadata.get(DATE_FIELD) or dates_in(draft.metadata, vocabulary):
        return draft.metadata
    if keeps_date(draft.metadata, tx.settings):
        for earlier in await _published_metadata(tx.connection, draft.item.id):
            if dates := dates_in(earlier, vocabulary):
                return edited(draft.metadata, dates)
    return _on_day(draft.metadata, now)


def still_dated(version: Version, changed: Metadata, vocabulary: Vocabulary) -> Metadata:
    """Clearing the date of what was published here gives it the day of its publication."""
    cleared = dates_in(version.metadata, vocabulary) and not dates_in(changed, vocabulary)
    if cleared and version.published_at and not version.imported:
        return _on_day(changed, version.published_at)
    return changed


async def numbered_on(tx: Transaction, draft: Version, metadata: Metadata) -> Metadata:
    """What follows an imported "Version 7" is 8, though it is only the second here."""
    vocabulary = tx.settings.vocabulary
    query = "SELECT EXISTS (SELECT FROM versions WHERE item_id = $1 AND imported)"
    if vocabulary.values(metadata, "version") or not await tx.connection.fetchval(
        query, draft.item.id
    ):
        return metadata
    earlier = await _published_metadata(tx.connection, draft.item.id)
    labels = (value["value"] for each in earlier for value in vocabulary.values(each, "version"))
    last = max(map(int, filter(_COUNT.fullmatch, labels)), default=0)
    return edited(metadata, {LABEL_FIELD: [{"value": str(last + 1)}] * (last >= draft.number)})


def _on_day(metadata: Metadata, when: datetime) -> Metadata:
    return edited(metadata, {DATE_FIELD: [{"value": f"{when.astimezone(UTC):%Y-%m-%d}"}]})


async def fix_default_publisher(connection: Connection, versions: Collection[UUID]) -> None:
    await connection.execute(
        """
        UPDATE versions v SET default_publisher = c.default_publisher
        FROM items i JOIN collections c ON c.id = i.collection_id AND c.default_publisher <> ''
        WHERE v.id = ANY($1) AND i.id = v.item_id
        """,
        versions,
    )


async def keep_first_site_name(connection: Connection, site_name: str) -> None:
    """For the versions that were published before each kept its own."""
    if not await connection.fetchval("SELECT EXISTS (SELECT FROM first_site_name)"):
        query = "INSERT INTO first_site_name (name) VALUES ($1) ON CONFLICT DO NOTHING"
        await connection.execute(query, site_name)


async def _published_metadata(connection: Connection, item: UUID) -> list[Metadata]:
    rows = await connection.fetch(
        "SELECT metadata FROM versions WHERE item_id = $1 AND published_at IS NOT NULL"
        " ORDER BY number",
        item,
    )
    return [row["metadata"] for row in rows]


def _day(value: Value) -> str:
    return str(read_date(value["value"].strip()) or value["value"])
