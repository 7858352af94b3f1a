"""Comparing a record with a version here, and making it the next one by the ordinary rules."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import cast

from citation.record import Metadata, Value
from providers.syntax import Identifier, InvalidIdentifier, parse
from resolver.errors import Conflict
from resolver.exchange.importing.arriving.arrivals import Arrival
from resolver.exchange.importing.deciding.unlisted_files import close_as_row_says
from resolver.exchange.importing.gate.checks import Gate
from resolver.exchange.importing.records import Attachment
from resolver.exchange.importing.storing import source_records
from resolver.exchange.importing.storing.collections import slug_of
from resolver.exchange.importing.telling.report import Outcome
from resolver.exchange.readers.formats.batch import language_tag
from resolver.gateway import Transaction
from resolver.identifiers import names
from resolver.model.access import strictest
from resolver.model.items import FileRole, Version
from resolver.model.metadata import PRIVATE_FIELD, edited
from resolver.resolution import lookup
from resolver.versions import drafts, files, imprint, publishing
from resolver.versions.changes import lock_version

_PACKAGES = ("saf", "mets")


async def new_version(gate: Gate, name: Identifier, arrival: Arrival) -> Outcome:
    tx, shown = gate.tx, str(next(iter(arrival.names), name))
    found = await lock_named(tx, name)
    item = found.version.item.id
    if made := await source_records.taken_in_as(tx.connection, item, arrival.digest):
        # For a record that is a file, the item's own rule is not its to state.
        closed = not found.file and await gate.tighten_version(shown, item, made, arrival.content)
        return "updated" if closed else "unchanged"
    if found.file:
        raise Conflict(f"{name} is a file. A new version is made from its whole package.")
    latest = await lock_version(tx, item)
    if await _is_no_news(tx, found.version, arrival):
        return "unchanged"
    if not arrival.own:
        said = await gate.carried_forward(
            shown, latest, arrival, with_files=_carries_files(arrival)
        )
        arrival = replace(arrival, content=said)
    if await _is_no_news(tx, latest, arrival):
        return "unchanged"
    if arrival.content.state != "published":
        raise Conflict("A withdrawn or deleted record makes no new version. Use --update.")
    draft = await drafts.start_version(tx, item, arrival.content.summary or "Imported")
    metadata = await _metadata_after(tx, draft, arrival)
    metadata = await imprint.without_repeated_date(tx, item, metadata)
    cleared = {**dict.fromkeys(draft.metadata, ()), **metadata}
    draft = await drafts.edit(tx, item, draft.number, metadata=cleared)
    if _carries_files(arrival):
        draft = await _replace_files(tx, draft, arrival)
    await gate.admit_version(shown, latest, draft, arrival.content)
    if arrival.own:
        await close_as_row_says(gate, arrival, draft, None, latest.metadata)
    await publishing.publish(tx, item, draft.number)
    await source_records.keep_source(tx.connection, draft.id, arrival)
    return "new versions"


async def is_held_already(tx: Transaction, name: Identifier, arrival: Arrival) -> bool:
    """Whether a package adds nothing to the version that it names, as when it was exported here."""
    entry, content = arrival.entry, arrival.content
    if not _carries_files(arrival):
        return False
    found = await lock_named(tx, name)
    version = found.version
    if found.file or version.state != content.state:
        return False
    rules = [(version.item.access, content.access)]
    # Its metadata is the version's own, and so asks for nothing new.
    for listed, permitted in zip(content.files, arrival.permitted, strict=True):
        file = version.file_named(listed.name)
        if file is None or not _words(listed.metadata) <= _words(file.metadata):
            return False
        rules.append((file.access, permitted))
    return (
        all(strictest([held, stated]) == held for held, stated in rules)
        and {name.key for name in arrival.names} <= await _keys_of(tx, version)
        and set(map(slug_of, entry.collections)) <= {version.item.collection, *version.item.mapped}
        and await _says_the_same(tx, version, arrival, ignoring=())
    )


def _words(metadata: Metadata) -> set[tuple[str, ...]]:
    """Of each field, since a Simple Archive puts a file's descriptions on one line."""
    return {(f, *" ".join(v["value"] for v in values).split()) for f, values in metadata.items()}


async def _keys_of(tx: Transaction, version: Version) -> set[str]:
    bound = await names.lookup(tx.connection, version.item.id, everything=True)
    return {binding.name.key for binding in bound}


async def lock_named(tx: Transaction, name: Identifier) -> lookup.Resolved:
    await tx.connection.execute(
        "SELECT FROM items WHERE id = (SELECT item_id FROM names WHERE key = $1) FOR NO KEY UPDATE",
        name.key,
    )
    found = await lookup.find(tx.connection, [name], detailed=True, reserved=True)
    if found is None:
        raise Conflict(f"{name} was discarded meanwhile.")
    return found


async def typed(tx: Transaction, version: Version, held: Metadata, arrival: Arrival) -> Metadata:
    """The record's metadata, less the names and lineage that an export derives."""
    keys = await _keys_of(tx, version)

    def derived(field: str, value: Value) -> bool:
        if field != "dc.identifier.uri" and not field.startswith("dc.relation."):
            return False
        if any(value["value"] == old["value"] for old in held.get(field, ())):
            return False
        with suppress(InvalidIdentifier):
            return parse(value["value"]).key in keys
        return False

    return {
        field: [value for value in values if not derived(field, value)]
        for field, values in arrival.content.metadata.items()
    }


def row_changes(current: Metadata, given: Metadata, arrival: Arrival) -> Metadata:
    """Each column stands for one field in one language, and leaves the others alone."""
    columns = set(arrival.entry.row.columns if arrival.entry.row else ())
    columns |= {(field, _language(v)) for field, values in given.items() for v in values}
    changes = {}
    for field in sorted({field for field, _ in columns}):
        old = current.get(field, ())
        kept = [value for value in old if (field, _language(value)) not in columns]
        new = [*_with_details(given.get(field, ()), old), *kept]
        if _by_language(new) != _by_language(old):
            changes[field] = new
    return changes


def _with_details(new: Sequence[Value], old: Sequence[Value]) -> list[Value]:
    """A value that is still there keeps what its format cannot show, such as its ORCID."""
    before = defaultdict(list)
    for value in old:
        before[value["value"], _language(value)].append(value)
    values = []
    for value in new:
        same = before[value["value"], _language(value)]
        held = same.pop(0) if same else value
        spelling = {"language": held["language"]} if "language" in held else {}
        values.append(cast(Value, {**held, **value, **spelling}))
    return values


def _language(value: Value) -> str | None:
    """As a column's heading gives it, where EN and en are one."""
    return language_tag(value.get("language") or "")


def _by_language(values: Sequence[Value]) -> list[Value]:
    return sorted(values, key=lambda value: _language(value) or "")


async def _metadata_after(tx: Transaction, version: Version, arrival: Arrival) -> Metadata:
    held = version.metadata
    given = await typed(tx, version, held, arrival)
    if arrival.entry.row:
        return edited(held, row_changes(held, given, arrival))
    return edited({}, {f: _with_details(values, held.get(f, ())) for f, values in given.items()})


async def _is_no_news(tx: Transaction, version: Version, arrival: Arrival) -> bool:
    """Apart from what a new version would not take from it: reset fields, and an old date."""
    said, ignored = arrival.content.metadata, list(tx.settings.reset_fields)
    if not await imprint.states_new_date(tx, version.item.id, said):
        ignored += imprint.dates_in({**version.metadata, **said}, tx.settings.vocabulary)
    return await _says_the_same(tx, version, arrival, ignoring=ignored)


async def _says_the_same(
    tx: Transaction, version: Version, arrival: Arrival, *, ignoring: Sequence[str]
) -> bool:
    ignored = dict.fromkeys([*ignoring, PRIVATE_FIELD], ())
    metadata = await _metadata_after(tx, version, arrival)
    if edited(metadata, ignored) != edited(version.metadata, ignored):
        return False
    given = {(f.name, f.role, f.sha256, f.url) for f in _with_content(arrival)}
    held = {(f.name, f.role, f.sha256, f.url) for f in version.files if f.sha256 or f.url}
    return not _carries_files(arrival) or given == held


def _with_content(arrival: Arrival) -> list[Attachment]:
    return [file for file in arrival.content.files if file.sha256 or file.url]


def _carries_files(arrival: Arrival) -> bool:
    """Whether the files are given in full, as opposed to only described or not at all."""
    entry = arrival.entry
    harvested = entry.format == "mets" and entry.source_id is not None
    lacking = sum(not file.content for file in arrival.content.files)
    complete = lacking == sum(file.described_only for file in entry.files)
    return entry.format in _PACKAGES and complete and not harvested


async def _replace_files(tx: Transaction, draft: Version, arrival: Arrival) -> Version:
    item, given = draft.item.id, _with_content(arrival)
    listed = {file.name for file in given}
    gone = [f.name for f in draft.files if f.name not in listed and (f.sha256 or f.url)]
    await files.delete_files(tx, item, draft.number, gone)
    new = [
        files.NewFile(f.name, f.sha256, f.url, cast(FileRole, f.role), f.media_type, f.metadata)
        for f in given
    ]
    return await files.put_files(tx, item, draft.number, new)
