"""One `[registrars.NAME]` table of the settings."""

import re
from pathlib import Path
from typing import Literal, Self
from urllib.parse import urlsplit

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SecretStr,
    ValidationInfo,
    field_validator,
    model_validator,
)

from providers.syntax import is_prefix

_DOI_KINDS = ("datacite", "ezid", "crossref")
EMAIL = re.compile(r"[^\s@]{1,64}@[^\s@]{4,135}")  # of a length that Crossref takes


class Account(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, hide_input_in_errors=True, coerce_numbers_to_str=True
    )

    kind: str = Field(description="`datacite`, `ezid`, `handle`, `crossref`, or a plug-in.")
    url: str = Field(description="The service's address, without the path of any one call.")
    prefixes: list[str] = Field(min_length=1, description="The prefixes that it registers.")
    username: str = Field("", description="The account's name.")
    password: SecretStr = Field(SecretStr(""), description="Its password or API key.")
    rate: float = Field(
        8, ge=0.001, allow_inf_nan=False, description="Requests a second, by all workers together."
    )
    timeout: float = Field(20, gt=0, le=600, description="Seconds allowed for one request.")
    first_retry: float = Field(
        1, gt=0, le=600, description="Most seconds before the first retry or poll."
    )
    reserve: bool = Field(True, description="Reserve a draft's names, with no metadata.")
    callback_secret: SecretStr | None = Field(
        None, min_length=16, description="Authenticates callbacks. Unset: none is accepted."
    )
    ca_file: Path | None = Field(None, description="PEM certificates to trust for this service.")
    certificate_file: Path | None = Field(None, description="A PEM client certificate.")
    key_file: Path | None = Field(None, description="Its private key, if in a file of its own.")
    owner: str = Field(
        "",
        pattern=r"^([0-9]+:.+/.+)?$",
        description="Handle.Net: the `index:handle` that administers new handles.",
    )
    depositor_email: str = Field("", description="Crossref: where deposit logs are mailed.")
    lookup_url: str = Field("", description="Crossref: a DOI resolver to read names back from.")
    agency: Literal["datacite", "crossref"] = Field(
        "datacite", description="EZID: the agency behind the shoulder."
    )
    options: dict[str, SecretStr] = Field({}, description="Further settings for a plug-in.")

    @field_validator("url", "lookup_url")
    @classmethod
    def _address(cls, url: str, info: ValidationInfo) -> str:
        if not url and info.field_name == "lookup_url":
            return url
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
            raise ValueError("give an address such as https://api.test.datacite.org")
        if "@" in parts.netloc or "?" in url or "#" in url:
            raise ValueError("give the address alone; credentials go in username and password")
        return url.strip().rstrip("/")

    @field_validator("prefixes", mode="before")
    @classmethod
    def _quoted(cls, prefixes: object) -> object:
        # Unquoted, 10.5550 is a number in TOML and loses its last digit.
        if isinstance(prefixes, list):
            for prefix in prefixes:
                if not (isinstance(prefix, str) and is_prefix(prefix)):
                    raise ValueError(f'{prefix!r} is no prefix; write one in quotes, as "10.5555"')
        return prefixes

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.kind in _DOI_KINDS and not all(p.startswith("10.") for p in self.prefixes):
            raise ValueError(f"{self.kind} registers DOIs only, and their prefixes start with 10.")
        if self.depositor_email and not EMAIL.fullmatch(self.depositor_email):
            raise ValueError("depositor_email is no e-mail address")
        if self.key_file and not self.certificate_file:
            raise ValueError("key_file needs certificate_file")
        return self
