"""What the operator tells the readers, and how far they go."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from resolver.errors import TooLarge
from resolver.settings.exchange import ExchangeSettings

MIB = 1 << 20


@dataclass(frozen=True, slots=True)
class ReadOptions:
    encoding: str | None = None  # for files that are neither marked nor UTF-8
    date_order: Literal["dmy", "mdy"] | None = None
    map_file: Path | None = None  # folder names and handles of a Simple Archive
    limits: ExchangeSettings = field(default_factory=ExchangeSettings)
    dates_as_typed: bool = False  # for what a gateway wrote, which is as it was stored

    @property
    def max_record(self) -> int:
        return self.limits.import_max_record_mb * MIB

    def record_too_large(self) -> TooLarge:
        return TooLarge(
            f"The record is larger than {self.limits.import_max_record_mb} MiB "
            "(setting import_max_record_mb)."
        )
