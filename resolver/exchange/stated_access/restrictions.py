"""The one rule for access that a source or a depositor states. In doubt, it closes.

What it yields may tighten a rule here, and never loosens one.
"""

from dataclasses import dataclass, replace

from citation.record import Metadata
from resolver.exchange import entry
from resolver.exchange.stated_access.statements import NEVER, Statement, deciding
from resolver.model.access import OPEN, Access, strictest

RESTRICTED = Access("restricted")


@dataclass(frozen=True, slots=True)
class Ruling:
    access: Access = OPEN
    notes: tuple[str, ...] = ()  # why it is restricted, where no permission says so outright


def for_item(record: entry.Entry) -> Ruling:
    """Only permissions close a whole item. Metadata speaks of the files."""
    if record.doubt:
        return Ruling(RESTRICTED, (f"The item is restricted, since {record.doubt}.",))
    return Ruling(rule_of(record.access))


def for_files(record: entry.Entry) -> list[Ruling]:
    if not record.files:
        return []
    said = deciding(together(record.metadata, record.asides), datacite=record.datacite is not None)
    return [for_file(file, said, record.access) for file in record.files]


def beyond_metadata(record: entry.Entry) -> list[Access]:
    """For each file, what its permissions, its bundle and the parts that are not kept say."""
    aside = deciding(record.asides) if record.files else None
    bare = (replace(file, metadata={}) for file in record.files)
    return [for_file(file, aside, record.access).access for file in bare]


def for_file(
    file: entry.EntryFile, of_record: Statement | None, of_item: entry.Access | None = None
) -> Ruling:
    """`of_record` is what decides in the metadata of the file's record."""
    rules, notes = [rule_of(file.access)], []
    if file.unlisted or file.doubt:
        rules.append(RESTRICTED)
    if file.doubt:
        notes.append(f"Files are restricted where {file.doubt}.")
    has_end = any(stated and stated.until for stated in (file.access, of_item))
    said = binding(file.role, together(file.metadata, file.asides), of_record, has_end=has_end)
    # A file that is only described is just a record, which its source shows to everybody.
    for statement in () if file.described_only else said:
        rules.append(rule := rule_from(statement))
        if rule == RESTRICTED:
            notes.append(f"Files are restricted where {statement}, which gives no end date.")
    return Ruling(strictest(rules), tuple(notes))


def binding(
    role: str, metadata: Metadata, of_record: Statement | None, *, has_end: bool = False
) -> list[Statement]:
    """The statements that hold for a file. `has_end`: its permissions give an end.

    One without an end gives way to an end that is stated as close to the file, or closer.
    """
    own = deciding(metadata)
    found = [own] if own and (own.end or not has_end) else []
    has_end |= bool(own and own.end)
    # DSpace's embargoes close every bundle but those of licences.
    if of_record and role != "license" and (of_record.end or not has_end):
        found.append(of_record)
    return found


def rule_from(statement: Statement) -> Access:
    return rule_of(entry.Access(until=None if statement.end == NEVER else statement.end))


def together(first: Metadata, second: Metadata) -> entry.Fields:
    return {name: [*first.get(name, ()), *second.get(name, ())] for name in {**first, **second}}


def rule_of(stated: entry.Access | None) -> Access:
    """An embargo that is over counts as none."""
    if stated is None:
        return OPEN
    rule = Access("public", stated.until) if stated.until else RESTRICTED
    return OPEN if rule.open else rule
