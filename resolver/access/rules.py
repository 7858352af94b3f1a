"""The questions that every route asks before it shows or changes something."""

from resolver.errors import NotFound
from resolver.model.access import Access
from resolver.model.actor import Actor
from resolver.model.items import File, Item, Version
from resolver.settings import Settings


def curates(actor: Actor, item: Item) -> bool:
    """Only the owning collection counts: a mapping gives its curators no rights."""
    return actor.curates(item.collection_id)


def works_on(actor: Actor, item: Item) -> bool:
    """Whether the actor is the item's submitter, its curator or an administrator."""
    return curates(actor, item) or (actor.id is not None and actor.id == item.submitter_id)


def may_amend(actor: Actor, item: Item) -> bool:
    """Whether the actor may change what is public. A submitter must not get round review."""
    return curates(actor, item) or (works_on(actor, item) and not item.needs_review)


def may_start_version(actor: Actor, item: Item, settings: Settings) -> bool:
    return curates(actor, item) or (works_on(actor, item) and settings.submitters_start_versions)


def may_read(actor: Actor, version: Version) -> bool:
    if version.is_open:
        return works_on(actor, version.item)
    return _admits(version.item.access, actor, version.item)


def may_read_file(actor: Actor, item: Item, file: File) -> bool:
    """Of a closed file, others learn only its index, its identifiers and when it opens."""
    return _admits(file.access, actor, item)


def may_see_history(actor: Actor, settings: Settings) -> bool:
    return actor.is_admin or settings.history_visibility != "admins"


def may_see_editors(actor: Actor, item: Item, settings: Settings) -> bool:
    shown = settings.history_visibility == "full" or curates(actor, item)
    return shown and may_see_history(actor, settings)


def require_readable(actor: Actor, version: Version | None, missing: str) -> Version:
    """Another's draft is answered exactly like something that does not exist."""
    if version is None or (version.is_open and not works_on(actor, version.item)):
        raise NotFound(missing)
    if not may_read(actor, version):
        actor.require(False, closed_because(version.item.access, "item"))
    return version


def require_file_readable(actor: Actor, item: Item, file: File) -> None:
    if not may_read_file(actor, item, file):
        actor.require(False, closed_because(file.access, "file"))


def closed_because(access: Access, what: str) -> str:
    if access.embargoed:
        return f"This {what} is under embargo until {access.embargo_until:%Y-%m-%d %H:%M} UTC."
    if access.policy == "users":
        return f"This {what} is for signed-in users."
    return f"Access to this {what} is restricted."


def readable_sql(actor: Actor) -> str:
    """`may_read` for versions that are not drafts, as a condition on `items i`."""
    return _admits_sql(actor, "i")


def readable_file_sql(actor: Actor) -> str:
    """`readable_sql` and `may_read_file`, on `items i` and a left join of `file_access a`."""
    return f"({readable_sql(actor)} AND (a.policy IS NULL OR {_admits_sql(actor, 'a')}))"


def curates_sql(actor: Actor) -> str:
    """`curates` as a condition on `items i`. Only numbers from our own tables go into it."""
    if actor.is_admin:
        return "true"
    curated = ",".join(f"{id_:d}" for id_ in sorted(actor.collections) if actor.curates(id_))
    return f"i.collection_id = ANY('{{{curated}}}'::bigint[])"


def _admits_sql(actor: Actor, rule: str) -> str:
    if actor.is_admin:
        return "true"
    released = f"({rule}.embargo_until IS NULL OR {rule}.embargo_until <= now())"
    if actor.id is None:
        return f"({rule}.policy = 'public' AND {released})"
    return f"""({rule}.policy <> 'restricted' AND {released}
        OR i.submitter_id = {actor.id:d} OR {curates_sql(actor)}
        OR EXISTS (SELECT FROM readers WHERE item_id = i.id AND user_id = {actor.id:d}))"""


def _admits(access: Access, actor: Actor, item: Item) -> bool:
    if access.open:
        return True
    if works_on(actor, item) or actor.id in item.readers:
        return True
    return actor.signed_in and access.policy == "users" and not access.embargoed
