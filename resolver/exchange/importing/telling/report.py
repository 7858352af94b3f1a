"""What became of the records."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

Outcome = Literal["imported", "unchanged", "updated", "new versions", "refused"]
OUTCOMES: tuple[Outcome, ...] = ("imported", "unchanged", "updated", "new versions", "refused")


@dataclass
class Tally:
    """The results of one transaction, which count only once it has committed."""

    counts: Counter[Outcome] = field(default_factory=Counter)
    lines: list[str] = field(default_factory=list)
    refused: set[str] = field(default_factory=set)  # origins

    def refuse(self, origin: str, cause: str) -> None:
        self.counts["refused"] += 1
        self.refused.add(origin)
        self.lines.append(f"refused: {origin}: {cause}")

    def note(self, subject: str, text: str) -> None:
        self.lines.append(f"note: {subject}: {text}")


@dataclass
class Report:
    """Passes refusals and notes on as they come, and keeps only counts."""

    say: Callable[[str], None]
    progress: Callable[[int], None] = lambda done: None
    counts: Counter[Outcome] = field(default_factory=Counter)
    unusable: int = 0  # how many of the refusals were of a whole file or address

    def add(self, tally: Tally) -> None:
        self.counts.update(tally.counts)
        for line in tally.lines:
            self.say(line)
        self.progress(self.counts.total())

    @property
    def status(self) -> int:
        """The command's exit status."""
        if self.unusable and self.unusable == self.counts.total():
            return 2
        return 1 if self.counts["refused"] else 0

    def __str__(self) -> str:
        return ", ".join(f"{self.counts[outcome]} {outcome}" for outcome in OUTCOMES)
