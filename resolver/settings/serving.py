"""Settings for running the server."""

from typing import Literal

from pydantic import BaseModel, Field, SecretStr


class ServingSettings(BaseModel):
    cache_mb: int = Field(64, ge=0, description="Each worker's cache of finished answers. 0: off.")
    max_age: int = Field(
        0, ge=0, description="Seconds for which a CDN may reuse a resolution without asking."
    )
    replica_url: SecretStr | None = Field(
        None, description="A streaming standby that serves anonymous resolution."
    )
    listen_url: SecretStr | None = Field(
        None, description="A direct connection to the primary, if `database_url` is a pooler."
    )
    prepared_statements: bool = Field(
        True, description="Switch off behind a pooler that cannot keep prepared statements."
    )
    pool_size: int = Field(10, ge=3, description="A worker's connections for all but resolution.")
    trusted_proxies: list[str] = Field(
        ["127.0.0.1", "::1"], description="Addresses or networks whose X-Forwarded-For is believed."
    )
    access_log: Literal["all", "changes", "errors"] = Field(
        "changes", description="Log every request, writes and faults, or faults alone."
    )
    metrics_token: SecretStr | None = Field(
        None, description="A bearer token that /metrics then asks for."
    )
    drain_seconds: int = Field(30, ge=1, description="How long SIGTERM waits for open requests.")
