"""What the operator tells the readers, and how far they go."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from resolver.settings.exchange import ExchangeSettings

MIB = 1 << 20


@dataclass(frozen=True, slots=True)
class ReadOptions:
    encoding: str | None = None  # for files that are neither marked nor UTF-8
    date_order: Literal["dmy", "mdy"] | None = None
    map_file: Path | None = None  # folder names and handles of a Simple Archive
    limits: ExchangeSettings = ExchangeSettings()  # noqa: RUF009 (never changed)

    @property
    def max_record(self) -> int:
        return self.limits.import_max_record_mb * MIB
