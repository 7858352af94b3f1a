"""Settings: a TOML file, overridden by `RESOLVER_<NAME>` in the environment."""

import os
import tomllib
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_settings import (
    BaseSettings,
    PydanticBaseSettingsSource,
    SettingsConfigDict,
    SettingsError,
)

from resolver.errors import SetupError
from resolver.settings.anchoring import anchored
from resolver.settings.citations import CitationSettings
from resolver.settings.core import CoreSettings
from resolver.settings.exchange import ExchangeSettings
from resolver.settings.limits import LimitSettings
from resolver.settings.mistakes import explain_unknown
from resolver.settings.protocols import ProtocolSettings
from resolver.settings.registrars import RegistrationSettings
from resolver.settings.serving import ServingSettings
from resolver.settings.site import SiteSettings
from resolver.settings.storage import StorageSettings


class Settings(
    CitationSettings,
    CoreSettings,
    ExchangeSettings,
    LimitSettings,
    ProtocolSettings,
    RegistrationSettings,
    ServingSettings,
    SiteSettings,
    StorageSettings,
    BaseSettings,
):
    """Every setting, under one flat set of names."""

    model_config = SettingsConfigDict(
        env_prefix="RESOLVER_",
        env_nested_delimiter="__",
        env_ignore_empty=True,
        extra="forbid",
        hide_input_in_errors=True,
    )

    @classmethod
    def settings_customise_sources(
        cls,
        settings_cls: type[BaseSettings],
        init_settings: PydanticBaseSettingsSource,
        env_settings: PydanticBaseSettingsSource,
        dotenv_settings: PydanticBaseSettingsSource,
        file_secret_settings: PydanticBaseSettingsSource,
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        # The file's values arrive as arguments, and the environment outranks them.
        return env_settings, init_settings


def load_settings(**defaults: Any) -> Settings:
    named = os.environ.get("RESOLVER_CONFIG")
    path = Path(named or "resolver.toml")
    settings = _validated(defaults | (_read_file(path) if named or path.exists() else {}))
    # In the environment it is the shell's word, and counts from where the shell is.
    given = any(name.upper() == "RESOLVER_DATA_DIR" and os.environ[name] for name in os.environ)
    # With database and files elsewhere it holds only uploads, and must stay where it is writable.
    if not given and not (settings.database_url and settings.s3_url):
        settings.data_dir = anchored(settings.data_dir, path)
    return settings


def _validated(given: dict[str, Any]) -> Settings:
    known = Settings.model_fields
    # Checked here, since BaseSettings would obey some other keys, such as _env_file.
    if unknown := [key for key in given if key.lower() not in known]:
        raise SetupError("\n".join(explain_unknown([key], given[key], known) for key in unknown))
    try:
        return Settings(**given)
    except ValidationError as error:
        raise SetupError("\n".join(map(_explain, error.errors()))) from None
    except SettingsError as error:
        raise SetupError(f"Settings: {error}. Write lists and tables as JSON there.") from None


def _read_file(path: Path) -> dict[str, Any]:
    try:
        raw = path.read_bytes()
        # Windows editors mark their files, and some save UTF-16.
        encoding = "utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        text = raw.decode(encoding)
        return tomllib.loads(text)
    except UnicodeDecodeError:
        raise SetupError(f"The settings file {path} is not UTF-8. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        pasted = {"\u00a0", "“", "”"} & set(text)
        hint = " Look for a no-break space or curly quotes, as pasting leaves." if pasted else ""
        raise SetupError(f"The settings file {path} is not TOML: {error}.{hint}") from None
    except OSError as error:
        raise SetupError(f"The settings file {path} cannot be read: {error}") from None


def _explain(error: Any) -> str:
    """One line for one fault. It leaves the value out, since that may be a secret."""
    name = ".".join(map(str, error["loc"]))
    if error["type"] == "extra_forbidden":
        return explain_unknown(error["loc"], error["input"], Settings.model_fields)
    message = error["msg"].removeprefix("Value error, ")
    if error["loc"][:1] == ("registrars",) and error["type"] in ("model_type", "dict_type"):
        message = "give each registrar a table with a name, such as [registrars.main]"
    elif error["type"] == "string_type":
        message += ", in quotes"
    return f"Setting {name}: {message}" if name else f"Settings: {message}"
