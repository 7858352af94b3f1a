"""Which buttons a version's pages offer. The rules decide again when one is pressed."""

from dataclasses import dataclass

from resolver.access import rules
from resolver.model.actor import Actor
from resolver.model.items import Version
from resolver.settings import Settings


@dataclass(frozen=True, slots=True)
class Abilities:
    curate: bool
    edit: bool
    set_access: bool
    see_history: bool
    actions: list[str]  # as in their paths
    open_draft: int | None  # another version that is in the way of a new one

    @classmethod
    def of(cls, actor: Actor, version: Version, settings: Settings) -> "Abilities":
        item, state = version.item, version.state
        curate, amend = rules.curates(actor, item), rules.may_amend(actor, item)
        draft = next((entry.number for entry in version.history if not entry.published_at), None)
        start = not draft and rules.may_start_version(actor, item, settings)
        public = state in ("published", "withdrawn")
        offered = {
            "submit": state == "draft",
            "publish": curate and version.is_open,
            "reject": curate and state == "in_review",
            "new-version": start and not version.is_open,
            "restore": start and public and not version.latest,
            "reinstate": curate and "withdrawn" in (state, version.lost),
            "withdraw": curate and "published" in (state, version.lost),
            "remove": actor.is_admin and (public or bool(version.lost)),
            "erase": actor.is_admin and state == "removed" and not version.lost,
            "discard": version.is_open,
        }
        return cls(
            curate,
            state == "draft" or (curate and state != "removed") or (amend and state == "published"),
            amend or item.head is None,
            rules.may_see_history(actor, settings),
            [action for action, allowed in offered.items() if allowed],
            None if version.is_open else draft,
        )
