"""Settings for harvesting and deposit."""

from pydantic import BaseModel, Field


class ProtocolSettings(BaseModel):
    oai_admin_email: str | None = Field(
        None,
        pattern=r"^[^\s@]+@[^\s@.]+(\.[^\s@.]+)+$",
        description="The contact that harvesters are given. Unset: `postmaster@` the host.",
    )
    oai_repository_identifier: str | None = Field(
        None,
        pattern=r"^[A-Za-z0-9][A-Za-z0-9.-]*$",
        description="The middle of every OAI identifier. Unset: the host of `base_url`.",
    )
    oai_latest_only: bool = Field(
        False, description="Offer harvesters only the latest version of each item."
    )
    oai_page_size: int = Field(
        100, ge=1, le=1000, description="The most records in one OAI-PMH reply."
    )
