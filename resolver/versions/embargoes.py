"""Recording the end of embargoes. Readers do not wait for this: their checks go by the clock."""

import logging
from uuid import UUID

from resolver.errors import Refusal
from resolver.gateway import Gateway, Transaction
from resolver.model.access import Access
from resolver.model.actor import OPERATOR
from resolver.model.items import Version
from resolver.versions import drafts, publishing
from resolver.versions.changes import lock_version
from resolver.versions.policies import get_access, set_file_access, set_item_access

log = logging.getLogger(__name__)


async def end_embargoes(gateway: Gateway) -> None:
    due = await gateway.pool.fetch(
        "SELECT id FROM items WHERE embargo_until <= now()"
        " UNION SELECT item_id FROM file_access WHERE embargo_until <= now() LIMIT 500"
    )
    for row in due:
        async with gateway.transaction(OPERATOR) as tx:
            await _end(tx, row["id"])


async def _end(tx: Transaction, item: UUID) -> None:
    # Read under the lock: another process may have been first, or a curator may have extended it.
    latest = await lock_version(tx, item)
    access = await get_access(tx, item)
    files = {index: rule for index, rule in access.files.items() if _has_ended(rule)}
    if _has_ended(access.item):
        await set_item_access(tx, item, Access(access.item.policy), action="embargo_ended")
    for index, rule in files.items():
        await set_file_access(tx, item, index, Access(rule.policy), action="embargo_ended")
    shows = _has_ended(access.item) or any(file.index in files for file in latest.files)
    if shows and tx.settings.embargo_end_makes_version:
        try:
            async with tx.connection.transaction():
                await _publish_version(tx, latest)
        except Refusal as refusal:
            # Tried again for ever, it would also hold up every embargo that ends after it.
            log.warning("The embargo of %s ended without a new version: %s", item, refusal)


async def _publish_version(tx: Transaction, latest: Version) -> None:
    """Unless someone's draft is open, which is not ours to publish or to discard."""
    item = latest.item.id
    if latest.state != "published" or await drafts.open_draft_number(tx, item):
        return
    draft = await drafts.start_version(tx, item, "The embargo ended")
    if draft.title_in(tx.settings.vocabulary):
        await publishing.publish(tx, item, draft.number)
    else:
        await drafts.discard(tx, item, draft.number)


def _has_ended(access: Access) -> bool:
    return access.embargo_until is not None and not access.embargoed
