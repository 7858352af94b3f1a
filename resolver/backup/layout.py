"""Where things are in a backup, and its table of contents. docs/backup.md is the specification."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal
from urllib.parse import quote

import orjson
from pydantic import BaseModel, Field, ValidationError

from resolver.db import migrate
from resolver.errors import Invalid
from resolver.files.blobs import Blob
from resolver.files.store import key

FORMAT_VERSION = 1
CONTENTS = "data/backup.json"


class TableEntry(BaseModel):
    columns: list[str]
    rows: int


class Contents(BaseModel):
    format: Literal["resolver-backup"] = "resolver-backup"
    format_version: int = FORMAT_VERSION
    taken_at: datetime
    migrations: list[Annotated[str, Field(pattern=r"^[0-9]{4}_")]] = Field(min_length=1)
    tables: dict[str, TableEntry]
    counters: dict[str, int]
    lost_files: list[str] = []
    journal: str | None = None

    def rows(self, table: str) -> int:
        return self.tables[table].rows if table in self.tables else 0

    def __str__(self) -> str:
        return (
            f"items: {self.rows('items'):,}, versions: {self.rows('versions'):,}, "
            f"names: {self.rows('names'):,}, "
            f"stored files: {self.rows('blobs') - len(self.lost_files):,}, "
            f"as of {self.taken_at:%Y-%m-%d %H:%M:%S} UTC"
        )


def table_path(table: str) -> str:
    return f"data/tables/{quote(table, safe='').replace('%', '+')}.jsonl"


def file_path(sha256: str) -> str:
    return f"data/files/{key(sha256)}"


def stored_files(folder: Path) -> Iterator[Blob]:
    """Each file that the backup's rows refer to."""
    with (folder / table_path("blobs")).open("rb") as lines:
        for row in map(orjson.loads, lines):
            yield Blob(row["sha256"], row["size"], row["md5"])


def read_contents(folder: Path) -> Contents:
    """Refuses a backup that this release could not load in full."""
    try:
        stated = orjson.loads((folder / CONTENTS).read_bytes())
        # Asked first, since a later format may differ in everything else.
        if (version := stated["format_version"]) > FORMAT_VERSION:
            raise _newer(f"is in format {version}")
        contents = Contents.model_validate(stated)
    except (ValidationError, ValueError, KeyError, TypeError):
        raise Invalid(f"{CONTENTS} is damaged: it does not describe a backup.") from None
    known = {path.stem for path in migrate.FOLDER.glob("*.sql")}
    if unknown := set(contents.migrations) - known:
        raise _newer(f"has the migration {min(unknown)}")
    return contents


def _newer(fact: str) -> Invalid:
    return Invalid(f"The backup {fact}, which this release lacks. Upgrade resolver-gateway.")
