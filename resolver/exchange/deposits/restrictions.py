"""Embargoes and restrictions that a deposit states. They are set, or the deposit is refused."""

from dataclasses import replace

from citation.record import Metadata
from resolver.errors import Forbidden
from resolver.exchange.deposits.model import Deposit
from resolver.exchange.entry import EntryFile, Fields
from resolver.exchange.restrictions import Ruling, for_file, rule_from, together
from resolver.exchange.statements import Statement, deciding, statements
from resolver.gateway import Transaction
from resolver.model.access import strictest
from resolver.model.items import File, Version
from resolver.versions.policies import set_file_access, set_item_access


def with_statements(metadata: Fields, left_out: Metadata) -> Fields:
    """The metadata, and what else was said about access, which files that come later must meet."""
    added: Fields = {}
    known = {statement.text for statement in statements(metadata)}
    for statement in statements(left_out):
        if statement.text not in known:
            known.add(statement.text)
            added.setdefault(statement.field, []).append({"value": statement.text})
    return together(metadata, added)


async def honour_restrictions(tx: Transaction, version: Version, deposit: Deposit) -> Version:
    try:
        return await _restrict(tx, version, deposit)
    except Forbidden:
        raise Forbidden(
            "The deposit states an embargo or a restriction on something that is already "
            "published, and only a curator may set that."
        ) from None


async def _restrict(tx: Transaction, version: Version, deposit: Deposit) -> Version:
    """A deposit only ever tightens: the rules in force also cover the earlier versions."""
    item, notes = version.item, list(deposit.item.notes)
    if (rule := strictest([item.access, deposit.item.access])) != item.access:
        await set_item_access(tx, item.id, rule)
        item = replace(item, access=rule)
    # The metadata may come in one request, and the files in earlier or later ones.
    held = deciding(version.metadata, datacite=version.datacite is not None)
    sent = deciding(deposit.metadata)
    if sent and not sent.end and held and rule_from(held).embargoed:
        sent = held
    brought = {file.name for file in deposit.files}
    files = []
    for file in version.files:
        said = [sent, held] if file.name in brought else [sent]
        rulings = [_ruling(file, deposit, statement) for statement in said]
        notes += (note for ruling in rulings for note in ruling.notes)
        if (rule := strictest([file.access, *(r.access for r in rulings)])) != file.access:
            await set_file_access(tx, item.id, file.index, rule)
        files.append(replace(file, access=rule))
    if any(member.unlisted for member in deposit.members.values()):
        notes.append(
            "Of a package's bundles, only content, CC licences and license.txt are public."
        )
    deposit.notes = list(dict.fromkeys(notes))
    return replace(version, item=item, files=files)


def _ruling(file: File, deposit: Deposit, said: Statement | None) -> Ruling:
    if member := deposit.members.get(file.name):
        return for_file(replace(member, role=file.role), said, deposit.permissions)
    return for_file(
        EntryFile(file.name, file.role, described_only=not (file.sha256 or file.url)), said
    )
