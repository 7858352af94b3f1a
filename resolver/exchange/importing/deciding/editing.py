"""Spreadsheet rows as edits, and changed packages as new versions, by the ordinary rules."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import cast

from citation.record import Metadata, Value
from providers.syntax import Identifier, InvalidIdentifier, parse
from resolver.errors import Conflict, Invalid
from resolver.exchange.importing.arriving.arrivals import Arrival
from resolver.exchange.importing.gate.checks import Gate
from resolver.exchange.importing.records import Attachment
from resolver.exchange.importing.storing import source_records
from resolver.exchange.importing.storing.collections import collection_ids, slug_of
from resolver.exchange.importing.telling.report import Outcome
from resolver.exchange.readers.formats.batch import language_tag
from resolver.gateway import Transaction
from resolver.identifiers import names
from resolver.model.access import strictest
from resolver.model.items import FileRole, Version
from resolver.model.metadata import PRIVATE_FIELD, edited
from resolver.resolution import lookup
from resolver.versions import drafts, files, placement, publishing
from resolver.versions.changes import lock_version

_PACKAGES = ("saf", "mets")


async def edit_from_row(tx: Transaction, name: Identifier, arrival: Arrival) -> Outcome:
    found = await _lock(tx, name)
    version, file = found.version, found.file
    item, number = version.item.id, version.number
    current = file.metadata if file else version.metadata
    changes = _row_changes(current, await typed(tx, version, current, arrival), arrival)
    if file:
        if arrival.entry.row and arrival.entry.row.action:
            raise Invalid(f"{name} is a file, and only a version can be withdrawn or reinstated.")
        if changes:
            await files.describe_file(tx, item, number, file.name, changes)
    elif changes:
        await drafts.edit(tx, item, number, metadata=changes)
    moved = not file and await _move(tx, version, arrival.facts.collections)
    acted = not file and await _act(tx, version, arrival)
    if not (changes or moved or acted):
        return "unchanged"
    if not file:
        await source_records.keep_source(tx.connection, version.id, arrival)
    return "updated"


async def new_version(gate: Gate, name: Identifier, arrival: Arrival) -> Outcome:
    tx, shown = gate.tx, str(next(iter(arrival.names), name))
    found = await _lock(tx, name)
    item = found.version.item.id
    if made := await source_records.taken_in_as(tx.connection, item, arrival.digest):
        # For a record that is a file, the item's own rule is not its to state.
        closed = not found.file and await gate.tighten_version(shown, item, made, arrival.content)
        return "updated" if closed else "unchanged"
    if found.file:
        raise Conflict(f"{name} is a file. A new version is made from its whole package.")
    latest = await lock_version(tx, item)
    for version in (found.version, latest):
        if await _says_the_same(tx, version, arrival, ignoring=tx.settings.reset_fields):
            return "unchanged"
    if arrival.content.state != "published":
        raise Conflict("A withdrawn or deleted record makes no new version. Use --update.")
    draft = await drafts.start_version(tx, item, arrival.content.summary or "Imported")
    metadata = await _metadata_after(tx, draft, arrival)
    cleared = {**dict.fromkeys(draft.metadata, ()), **metadata}
    draft = await drafts.edit(tx, item, draft.number, metadata=cleared)
    if _carries_files(arrival):
        draft = await _replace_files(tx, draft, arrival)
    await gate.admit_version(shown, latest, draft, arrival.content)
    await publishing.publish(tx, item, draft.number)
    await source_records.keep_source(tx.connection, draft.id, arrival)
    return "new versions"


async def is_held_already(tx: Transaction, name: Identifier, arrival: Arrival) -> bool:
    """Whether a package adds nothing to the version that it names, as when it was exported here."""
    entry, content = arrival.entry, arrival.content
    if not _carries_files(arrival):
        return False
    found = await _lock(tx, name)
    version = found.version
    if found.file or version.state != content.state:
        return False
    rules = [(version.item.access, content.access)]
    for listed in content.files:
        file = version.file_named(listed.name)
        if file is None or not _words(listed.metadata) <= _words(file.metadata):
            return False
        rules.append((file.access, listed.access))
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


async def _lock(tx: Transaction, name: Identifier) -> lookup.Resolved:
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


def _row_changes(current: Metadata, given: Metadata, arrival: Arrival) -> Metadata:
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


async def _move(tx: Transaction, version: Version, keys: Sequence[str]) -> bool:
    if not keys:
        return False
    owner, *mapped = map(slug_of, keys)
    if (owner, set(mapped) - {owner}) == (version.item.collection, set(version.item.mapped)):
        return False
    await collection_ids(tx, keys)
    await placement.place(tx, version.item.id, collection=owner, mapped=mapped)
    return True


async def _act(tx: Transaction, version: Version, arrival: Arrival) -> bool:
    action = arrival.entry.row.action if arrival.entry.row else None
    if action == "withdraw" and not version.is_tombstone:
        await publishing.withdraw(tx, version.item.id, version.number, "Withdrawn in a batch edit.")
    elif action == "reinstate" and version.state != "published":
        await publishing.reinstate(tx, version.item.id, version.number)
    else:
        return False
    return True


async def _metadata_after(tx: Transaction, version: Version, arrival: Arrival) -> Metadata:
    held = version.metadata
    given = await typed(tx, version, held, arrival)
    if arrival.entry.row:
        return edited(held, _row_changes(held, given, arrival))
    return edited({}, {f: _with_details(values, held.get(f, ())) for f, values in given.items()})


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
    complete = len(_with_content(arrival)) == sum(not file.described_only for file in entry.files)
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
