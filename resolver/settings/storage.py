"""Settings for where bytes are kept."""

import re
from typing import Self
from urllib.parse import urlsplit

from pydantic import BaseModel, Field, SecretStr, field_validator, model_validator


class StorageSettings(BaseModel):
    s3_url: str | None = Field(
        None, description="Keep files at `s3://bucket` or `s3://bucket/prefix`. Unset: `data_dir`."
    )
    s3_endpoint: str | None = Field(
        None, description="The address of an S3-compatible service. Unset: Amazon S3."
    )
    s3_region: str = Field(
        "us-east-1", pattern=r"^[A-Za-z0-9_-]+$", description="The region of the bucket."
    )
    s3_access_key_id: SecretStr | None = Field(None, description="The access key.")
    s3_secret_access_key: SecretStr | None = Field(None, description="The access key's secret.")
    s3_ambient_credentials: bool = Field(
        False, description="Without keys, use `AWS_*` variables or the role of this machine."
    )

    @field_validator("s3_url")
    @classmethod
    def _bucket_url(cls, url: str | None) -> str | None:
        if url is not None and not re.fullmatch(r"s3://\w[\w.-]*(/\w[\w.-]*)*/?", url, re.ASCII):
            raise ValueError("give s3://bucket or s3://bucket/prefix; a host goes in s3_endpoint")
        return url

    @field_validator("s3_endpoint")
    @classmethod
    def _service_url(cls, url: str | None) -> str | None:
        if url is None:
            return None
        if not re.fullmatch(r"https?://[\w.:\[\]-]+(/[\w./-]*)?", url, re.ASCII) or (
            not urlsplit(url).hostname or urlsplit(url).port == 0
        ):
            raise ValueError("give an address such as https://s3.example.org, without a password")
        return url.rstrip("/")

    @model_validator(mode="after")
    def _whole_s3_account(self) -> Self:
        keys = [key for key in (self.s3_access_key_id, self.s3_secret_access_key) if key]
        if self.s3_url is None:
            # Otherwise files would quietly land on one node's disk.
            if keys or self.s3_endpoint or self.s3_ambient_credentials:
                raise ValueError("S3 is partly configured: name the bucket in s3_url")
        elif len(keys) == 1:
            raise ValueError("give both s3_access_key_id and s3_secret_access_key")
        elif not keys and not self.s3_ambient_credentials:
            raise ValueError(
                "s3_url needs s3_access_key_id and s3_secret_access_key, "
                "or s3_ambient_credentials = true to use the role of this machine"
            )
        return self
