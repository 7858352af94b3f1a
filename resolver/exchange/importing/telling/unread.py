"""The commonest fields and types of an import that no citation reads."""

from collections import Counter
from collections.abc import Iterable

from citation.record import Metadata
from citation.unread import unread_fields, unread_types
from citation.vocabulary import Vocabulary
from resolver.exchange.importing.telling.report import Tally

MOST_COUNTED = 2000
_MOST_NAMED = 10
_LONGEST_NAME = 200


class Unread:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self.fields: Counter[str] = Counter()
        self.types: Counter[str] = Counter()

    def note(self, records: Iterable[Metadata]) -> None:
        for metadata in records:
            _count(self.fields, unread_fields(metadata, self._vocabulary))
            _count(self.types, unread_types(metadata, self._vocabulary))

    def summary(self) -> Tally:
        tally = Tally()
        for kind, counts in (("field", self.fields), ("type", self.types)):
            if counts:
                named = ", ".join(f"{name} ({n:,})" for name, n in counts.most_common(_MOST_NAMED))
                advice = f"The setting {kind}_map can give them a meaning."
                tally.note(f"{kind}s that no citation reads", f"{named}. {advice}")
        return tally


def _count(counts: Counter[str], names: list[str]) -> None:
    """The rarer half is forgotten when there are too many, so a count may be too low."""
    for name in dict.fromkeys(name[:_LONGEST_NAME] for name in names):
        counts[name] += 1
        if len(counts) > MOST_COUNTED:
            for rare, _ in counts.most_common()[MOST_COUNTED // 2 :]:
                del counts[rare]
