"""From layouts to the items that will hold them, and the fate of every name that is there."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple
from uuid import UUID, uuid4

from resolver.accounts.collections import DEFAULT
from resolver.exchange.importing.joining.item_layouts import Layout, Spot
from resolver.exchange.importing.records import Note, Record, key_of


class NameRow(NamedTuple):
    key: str
    name: str
    item: UUID
    version: UUID | None
    file_index: int | None


@dataclass(slots=True)
class Plan:
    """Covers only the items that change."""

    items: dict[Layout, UUID]
    before: dict[UUID, list[Record]]  # the existing ones' versions, the oldest first
    home: dict[Record, Layout]
    new_names: list[NameRow] = field(default_factory=list)
    moved_names: list[NameRow] = field(default_factory=list)

    @property
    def dissolved(self) -> set[UUID]:
        return self.before.keys() - set(self.items.values())


def plan_items(layouts: Sequence[Layout]) -> Plan:
    changed = []
    for layout in layouts:
        digest = layout.digest()
        if any(record.placing.layout != digest for record in layout.roles):
            changed.append(layout)
            for record in layout.roles:
                record.placing.layout = digest
    home = {record: layout for layout in changed for record in layout.roles}
    before: dict[UUID, list[Record]] = defaultdict(list)
    for record in sorted((r for r in home if r.role == "version"), key=lambda r: r.number or 0):
        assert record.item, "a version has an item"
        before[record.item].append(record)
    return Plan({layout: _item_for(layout, before) for layout in changed}, dict(before), home)


def _item_for(layout: Layout, before: dict[UUID, list[Record]]) -> UUID:
    """An item stays with its newest version, so that its uuid: name stays with the work."""
    for record in (*layout.history.concepts, *reversed(layout.history.versions)):
        if record.item and record.role == "version" and before[record.item][-1] is record:
            return record.item
    return uuid4()


def plan_names(plan: Plan, existing: Sequence[NameRow], note: Note) -> None:
    """`existing` has all names of the plan's items, and any other that a layout asks for."""
    _keep_uuids(plan)
    wanted: dict[str, NameRow] = {}
    there = {row.key: row for row in existing}
    for layout, item in plan.items.items():
        for name, spot in _names_of(layout, item):
            key = key_of(name)
            if key in there and there[key].item not in plan.before:
                note(layout.history.newest, f"{name} leads to another item, and stays there.")
            elif key not in wanted or (key in there and there[key].item == item):
                wanted[key] = NameRow(key, name, item, *spot)
    records = {record.id: record for record in plan.home}
    for row in existing:
        if row.item in plan.before:
            target = wanted.pop(row.key, None) or _follow(plan, row, records)
            if target[2:] != row[2:]:
                plan.moved_names.append(target)
    plan.new_names = list(wanted.values())


def _keep_uuids(plan: Plan) -> None:
    """A record keeps the uuid: names that have led to it alone, wherever it goes."""
    for record, layout in plan.home.items():
        if layout.roles[record] == "version" and f"uuid:{record.id}" not in record.placing.aliases:
            record.placing.aliases.insert(0, f"uuid:{record.id}")
    for item in plan.dissolved:
        if len(plan.before[item]) == 1:
            plan.before[item][0].placing.aliases.append(f"uuid:{item}")


def _names_of(layout: Layout, item: UUID) -> Iterable[tuple[str, Spot]]:
    yield from layout.names.values()
    yield f"uuid:{item}", Spot()
    for record, spot in layout.spots.items():
        yield from ((alias, spot) for alias in record.placing.aliases)


def _follow(plan: Plan, row: NameRow, records: dict[UUID, Record]) -> NameRow:
    """A name that no record accounts for goes with the version that it led to."""
    record = records[row.version] if row.version else plan.before[row.item][-1]
    layout = plan.home[record]
    version, index = layout.spots[record]
    if index is None and row.file_index is not None:
        held = (f for f in layout.files if row.version is None or f.version is record)
        index = row.file_index if any(file.index == row.file_index for file in held) else None
    return NameRow(row.key, row.name, plan.items[layout], row.version and version, index)


def collections_of(versions: Iterable[Record]) -> Sequence[str]:
    """Those of the newest version that names any, the owner first."""
    stated = [record.facts.collections for record in versions if record.facts.collections]
    return stated[-1] if stated else [DEFAULT]
