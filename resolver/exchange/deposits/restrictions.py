"""Embargoes and restrictions that a deposit states. They are set, or the deposit is refused."""

import re
from datetime import UTC, datetime

from citation.record import Metadata
from resolver.access.policies import set_file_access, set_item_access
from resolver.errors import Forbidden
from resolver.exchange.deposits.model import Deposit
from resolver.exchange.readers.dates import moment
from resolver.exchange.restrictions import rule_of, strictest
from resolver.gateway import Transaction
from resolver.versions.model import OPEN, Access, Version

_END_FIELD = re.compile(r"^(dc\.date|dcterms)\.available$|embargo", re.IGNORECASE)
_OPENAIRE_END = "info:eu-repo/date/embargoEnd/"


async def honour_restrictions(tx: Transaction, version: Version, deposit: Deposit) -> None:
    try:
        await _restrict(tx, version, deposit)
    except Forbidden:
        raise Forbidden(
            "The deposit states an embargo or a restriction on something that is already "
            "published, and only a curator may set that."
        ) from None


async def _restrict(tx: Transaction, version: Version, deposit: Deposit) -> None:
    """A deposit only ever tightens: the rules in force also cover the earlier versions."""
    item = version.item
    if (rule := strictest([item.access, rule_of(deposit.access)])) != item.access:
        await set_item_access(tx, item.id, rule)
    brought = {file.name for file in deposit.files}
    # The date may come in one request, and the files in earlier or later ones.
    stated_now, stated_before = _available(deposit.metadata), _available(version.metadata)
    for file in version.files:
        stated = [rule_of(deposit.file_access.get(file.name))]
        if file.role == "data":
            stated += [stated_now, stated_before if file.name in brought else OPEN]
        if (rule := strictest([file.access, *stated])) != file.access:
            await set_file_access(tx, item.id, file.index, rule)


def _available(metadata: Metadata) -> Access:
    """DSpace sites choose their own field for the end of an embargo; Dryad's is embargoedUntil."""
    dates = (
        moment(value["value"].removeprefix(_OPENAIRE_END))
        for field, values in metadata.items()
        for value in values
        if _END_FIELD.search(field) or value["value"].startswith(_OPENAIRE_END)
    )
    now = datetime.now(UTC)
    return Access("public", max((date for date in dates if date and date > now), default=None))
