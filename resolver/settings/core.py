"""Settings for the store, for names and for versions."""

import os
from pathlib import Path
from typing import Literal
from urllib.parse import quote, urlsplit

from pydantic import BaseModel, Field, SecretStr, field_validator

from providers.syntax import is_prefix


class CoreSettings(BaseModel):
    data_dir: Path = Field(Path("data"), description="Holds the embedded database and the files.")
    database_url: SecretStr | None = Field(
        None, description="A PostgreSQL 15+ URL. Unset: an embedded server in `data_dir`."
    )
    base_url: str = Field(
        "http://127.0.0.1:8000",
        description="The public address. Unset: the address that `resolver serve` listens on.",
    )
    site_name: str = Field(
        "Resolver Gateway",
        description="Shown on pages. A work that names no publisher keeps it from publication.",
    )
    handle_provider: str = Field(
        "versioned-handle", description="`versioned-handle`, `handle`, a plug-in, or `none`."
    )
    handle_prefix: str = Field("123456789", description="The prefix of minted handles.")
    doi_provider: str = Field("dryad-doi", description="`dryad-doi`, a plug-in, or `none`.")
    doi_prefix: str = Field("10.5072", description="The prefix of minted DOIs.")
    doi_shoulder: str = Field(
        "dryad.", pattern=r"^[A-Za-z0-9._/-]*$", description="Starts the suffix of minted DOIs."
    )
    file_dois: bool = Field(True, description="Whether data files get DOIs of their own.")
    extra_providers: list[str] = Field([], description="Further plug-in providers to run.")
    redirect_browsers: bool = Field(
        False, description="Send browsers to a version's page in another repository, if it has one."
    )
    copy_rule: str = Field("default", description="The plug-in that makes a new version's draft.")
    reset_fields: list[str] = Field(
        ["dc.date.accessioned", "dc.description.provenance"],
        description="Metadata that a new version does not inherit.",
    )
    submitters_start_versions: bool = Field(
        True, description="Whether submitters may start versions of their own items."
    )
    history_visibility: Literal["public", "full", "admins"] = Field(
        "public",
        description="History for everyone without editors' names, with them, or for admins only.",
    )
    embargo_end_makes_version: bool = Field(
        False, description="Publish a new version when an embargo ends."
    )
    search_old_versions: bool = Field(False, description="Let search find earlier versions too.")
    deposit_license: str = Field(
        "I have the right to deposit this work, and I allow the repository to keep it, "
        "to copy it for preservation and to make it available under the terms stated with it.",
        description="The text that a submitter accepts.",
    )

    @field_validator("data_dir")
    @classmethod
    def _from_home(cls, path: Path) -> Path:
        # No shell reads the settings file, and a folder named ~ is a trap for whoever removes it.
        return Path(os.path.expanduser(path))

    @field_validator("base_url")
    @classmethod
    def _absolute(cls, url: str) -> str:
        parts = urlsplit(url := url.strip())
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        if not usable or "?" in url or "#" in url or {"@", " "} & set(parts.netloc):
            raise ValueError("give an address such as https://data.example.org")
        return quote(url.rstrip("/"), safe=":/%[]")

    @field_validator("doi_prefix")
    @classmethod
    def _doi_prefix(cls, prefix: str) -> str:
        if not (is_prefix(prefix) and prefix.startswith("10.")):
            raise ValueError("give a DOI prefix such as 10.5061")
        return prefix

    @field_validator("handle_prefix")
    @classmethod
    def _handle_prefix(cls, prefix: str) -> str:
        if not is_prefix(prefix) or prefix.startswith("10."):
            raise ValueError("give a handle prefix such as 20.500.12345")
        return prefix
