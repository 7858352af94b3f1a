"""Settings for outside registrars."""

from pydantic import BaseModel


class RegistrationSettings(BaseModel):
    @property
    def registrar_prefixes(self) -> frozenset[str]:
        """Every prefix that some registrar is configured for."""
        return frozenset()
