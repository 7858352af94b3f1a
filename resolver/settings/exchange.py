"""Settings for import and export."""

from pydantic import BaseModel, Field


class ExchangeSettings(BaseModel):
    import_max_record_mb: int = Field(
        default=16, ge=1, description="The largest single record that an import reads, in MiB."
    )
    import_max_expanded_mb: int = Field(
        default=65536,
        ge=1,
        description="The most that one zip, gzip or xlsx file may expand to, in MiB.",
    )
    import_max_expansion_ratio: int = Field(
        default=200,
        ge=1,
        description="How many times its own size an archive may expand to, once past 32 MiB.",
    )
    import_max_archive_files: int = Field(
        default=500_000, ge=1, description="The most files that one zip archive may hold."
    )
    harvest_max_reply_mb: int = Field(
        default=128, ge=1, description="The largest OAI-PMH reply that a harvest accepts, in MiB."
    )
