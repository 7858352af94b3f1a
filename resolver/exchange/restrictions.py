"""Restrictions that come from outside. They may tighten a rule here, and never loosen one."""

from collections.abc import Iterable

from resolver.exchange import entry
from resolver.versions.model import OPEN, Access

_POLICIES = ("public", "users", "restricted")


def rule_of(stated: entry.Access | None) -> Access:
    """An embargo that is over counts as none."""
    if stated is None:
        return OPEN
    rule = Access("public", stated.until) if stated.until else Access("restricted")
    return OPEN if rule.open else rule


def strictest(rules: Iterable[Access]) -> Access:
    closed = [rule for rule in rules if rule != OPEN]
    if not closed:
        return OPEN
    return Access(
        max((rule.policy for rule in closed), key=_POLICIES.index),
        max((rule.embargo_until for rule in closed if rule.embargo_until), default=None),
    )
