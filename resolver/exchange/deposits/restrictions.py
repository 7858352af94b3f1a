"""Embargoes and restrictions that a deposit states. They are set, or the deposit is refused."""

from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime

from citation.record import Metadata
from resolver.errors import Forbidden
from resolver.exchange.deposits.model import Deposit
from resolver.exchange.entry import EntryFile, Fields
from resolver.exchange.stated_access.restrictions import (
    RESTRICTED,
    Ruling,
    for_file,
    rule_from,
    together,
)
from resolver.exchange.stated_access.statements import Statement, deciding, statements
from resolver.gateway import Transaction
from resolver.model.access import OPEN, Access, strictest
from resolver.model.items import File, Version
from resolver.versions.decisions import decided_rules
from resolver.versions.policies import set_file_access, set_item_access

# A draft's embargo whose end is still to be sent. It holds even if the draft is handed in by
# another way, and is the one rule that a deposit may shorten.
_AWAITING_END = Access("public", datetime(9999, 1, 1, tzinfo=UTC))


def with_statements(metadata: Fields, left_out: Metadata) -> Fields:
    """The metadata, and what else was said about access, which files that come later must meet."""
    added: Fields = {}
    known = {statement.text for statement in statements(metadata)}
    for statement in statements(left_out):
        if statement.text not in known:
            known.add(statement.text)
            added.setdefault(statement.field, []).append({"value": statement.text})
    return together(metadata, added)


async def honour_restrictions(
    tx: Transaction, version: Version, deposit: Deposit, before: Version | None, *, last: bool
) -> Version:
    """`before` is what the deposit met. Unless it is the `last`, an embargo's end may yet come."""
    try:
        return await _restrict(tx, version, deposit, before, waits=version.is_open and not last)
    except Forbidden:
        raise Forbidden(
            "The deposit states an embargo or a restriction on something that is already "
            "published, and only a curator may set that."
        ) from None


async def stop_waiting(tx: Transaction, draft: Version) -> None:
    """No end has come for these embargoes. One that is not the sender's to change stays."""
    for file in draft.files:
        if file.access == _AWAITING_END:
            with suppress(Forbidden):
                await set_file_access(tx, draft.item.id, file.index, RESTRICTED)


async def _restrict(
    tx: Transaction, version: Version, deposit: Deposit, before: Version | None, *, waits: bool
) -> Version:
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
    answered = await _answered(tx, version, before)
    files = []
    for file in version.files:
        awaiting = version.is_open and file.access == _AWAITING_END
        said = [sent, held] if file.name in brought or awaiting else [sent]
        if before and file.index in answered and not awaiting:
            said = [None if s and s.is_in(before.metadata) else s for s in said]
        rule, why = _rule_for(file, deposit, said, awaiting=awaiting, waits=waits)
        notes += why
        if rule != file.access:
            await set_file_access(tx, item.id, file.index, rule)
        files.append(replace(file, access=rule))
    if any(member.unlisted for member in deposit.members.values()):
        notes.append(
            "Of a package's bundles, only content, CC licences and license.txt are public."
        )
    deposit.notes = list(dict.fromkeys(notes))
    return replace(version, item=item, files=files)


async def _answered(tx: Transaction, version: Version, before: Version | None) -> set[int]:
    """The unchanged files whose access was set here, so that old words say nothing new of them."""
    if before is None:
        return set()
    decided = await decided_rules(tx.connection, version.item.id)
    same = {(file.index, file.sha256, file.url) for file in before.files if file.index in decided}
    return {file.index for file in version.files if (file.index, file.sha256, file.url) in same}


def _rule_for(
    file: File, deposit: Deposit, said: list[Statement | None], *, awaiting: bool, waits: bool
) -> tuple[Access, list[str]]:
    rulings = [_ruling(file, deposit, statement) for statement in said]
    notes = [note for ruling in rulings for note in ruling.notes]
    start = OPEN if awaiting else file.access
    rule = strictest([start, *(ruling.access for ruling in rulings)])
    stated = [statement for statement in said if statement]
    if awaiting and not stated:
        return (file.access if rule == OPEN else strictest([file.access, rule])), notes
    only_end_lacks = rule == RESTRICTED and all(s.is_embargo and not s.end for s in stated)
    if waits and only_end_lacks and start == _ruling(file, deposit, None).access == OPEN:
        return _AWAITING_END, [f"Files wait for the end of their embargo, since {stated[0]}."]
    return rule, notes


def _ruling(file: File, deposit: Deposit, said: Statement | None) -> Ruling:
    if member := deposit.members.get(file.name):
        return for_file(replace(member, role=file.role), said, deposit.permissions)
    return for_file(
        EntryFile(file.name, file.role, described_only=not (file.sha256 or file.url)), said
    )
