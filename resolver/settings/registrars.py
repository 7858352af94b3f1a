"""Settings for outside registrars."""

import re

from pydantic import BaseModel, Field, field_validator

from providers.registrars.account import Account
from providers.syntax import fold


class RegistrationSettings(BaseModel):
    registrars: dict[str, Account] = Field(
        {}, description="One `[registrars.NAME]` table for each outside registrar."
    )
    list_handles: bool = Field(True, description="Whether `/listhandles` lists public handles.")

    @property
    def registrar_prefixes(self) -> frozenset[str]:
        """Every prefix that some registrar is configured for."""
        return frozenset(p for account in self.registrars.values() for p in account.prefixes)

    def registrar_for(self, prefix: str) -> str | None:
        for name, account in self.registrars.items():
            if fold(prefix) in map(fold, account.prefixes):
                return name
        return None

    @field_validator("registrars")
    @classmethod
    def _distinct(cls, registrars: dict[str, Account]) -> dict[str, Account]:
        served: dict[str, str] = {}
        for name, account in registrars.items():
            # The name stands in a URL, and in environment variables, which are read in lower case.
            if not re.fullmatch(r"[a-z0-9_-]+", name):
                raise ValueError(f"write the name {name!r} in lower-case letters, digits, - and _")
            for prefix in account.prefixes:
                if served.setdefault(fold(prefix), name) != name:
                    raise ValueError(f"both {served[fold(prefix)]} and {name} list {prefix}")
        return registrars
