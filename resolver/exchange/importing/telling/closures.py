"""Telling the operator what an import closed, in few lines however large it is."""

from collections import Counter
from collections.abc import Iterable

from resolver.exchange.importing.arriving.arrivals import Arrival
from resolver.exchange.importing.options import ImportOptions
from resolver.exchange.importing.telling.report import Tally

MOST_NAMED = 20  # records with the same note; the others are counted
_MOST_BUNDLES = 10


class Closures:
    def __init__(self, options: ImportOptions) -> None:
        self._warned = options.restrict_files
        self._notes: Counter[str] = Counter()
        self._bundles: Counter[str] = Counter()

    def note(self, arrivals: Iterable[Arrival], tally: Tally) -> None:
        """For a batch that has been committed with this tally."""
        for arrival in not_refused(arrivals, tally):
            entry = arrival.entry
            if entry.files and entry.lacks_permissions and not self._warned:
                self._warned = True
                tally.note(
                    "Simple Archive",
                    "DSpace exports no permissions in this format, so files that were closed "
                    "there may be public here. Import AIPs, or import with --restrict-files.",
                )
            self._bundles.update(file.unlisted for file in entry.files if file.unlisted)
            for note in arrival.notes:
                self._notes[note] += 1
                if self._notes[note] <= MOST_NAMED:
                    tally.note(arrival.origin, note)

    def summary(self) -> Tally:
        tally = Tally()
        for note, count in self._notes.items():
            if count > MOST_NAMED:
                tally.note(f"{count - MOST_NAMED:,} more of the records", note)
        if total := self._bundles.total():
            commonest = self._bundles.most_common(_MOST_BUNDLES)
            tally.note(
                "Bundles",
                f"{total:,} {'file is' if total == 1 else 'files are'} restricted, as only "
                "content, CC licences and license.txt are public: "
                + ", ".join(f"{count:,} in {bundle[:50]}" for bundle, count in commonest)
                + (" and more." if len(self._bundles) > _MOST_BUNDLES else "."),
            )
        return tally


def not_refused(arrivals: Iterable[Arrival], tally: Tally) -> list[Arrival]:
    return [arrival for arrival in arrivals if arrival.origin not in tally.refused]
