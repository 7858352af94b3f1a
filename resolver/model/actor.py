"""Whoever is asking."""

from dataclasses import dataclass
from typing import Literal

from resolver.errors import Forbidden, LoginRequired

Role = Literal["admin", "curator", "submitter"]


@dataclass(frozen=True, slots=True)
class Actor:
    id: int | None
    role: Role | None
    email: str = ""
    name: str = ""
    collections: frozenset[int] = frozenset()  # those they curate

    @property
    def signed_in(self) -> bool:
        return self.role is not None

    @property
    def is_admin(self) -> bool:
        return self.role == "admin"

    def curates(self, collection_id: int) -> bool:
        return self.is_admin or (self.role == "curator" and collection_id in self.collections)

    def require(self, allowed: bool, refusal: str) -> None:
        """Refuse with the reason, or ask for a login if there is none."""
        if not allowed:
            raise Forbidden(refusal) if self.signed_in else LoginRequired(refusal)

    def require_login(self) -> None:
        self.require(self.signed_in, "This needs a login.")

    def require_admin(self) -> None:
        self.require(self.is_admin, "This is for administrators.")


ANONYMOUS = Actor(None, None)
OPERATOR = Actor(None, "admin")
"""The command line and the clock."""
