"""Finding the entry of an imported DataCite record that a Dublin Core value was made from.

Adopting a DOI overwrites the registrar's copy, so an entry whose value nobody has edited must go
out as it came, and in its place.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from citation.record import Metadata, Value
from citation.text import plain, visible

Entry = dict[str, Any]
Source = Mapping[str, Any]
Qualified = tuple[str, Value]


def qualified_values(metadata: Metadata, element: str) -> Iterator[Qualified]:
    """Each value of an element with its lower-cased qualifier, unqualified values first."""
    yield from (("", value) for value in metadata.get(element, ()))
    for field, values in metadata.items():
        if field.startswith(element + "."):
            yield from ((field[len(element) + 1 :].lower(), value) for value in values)


def same_text(value: Value, imported: str | None) -> bool:
    """A browser sends a form's line breaks as CRLF, whatever they were."""
    own, imported = visible(value["value"]).strip(), imported or ""
    return own.replace("\r\n", "\n") == imported.replace("\r\n", "\n")


def merged(
    values: Sequence[Qualified],
    entries: Sequence[Entry],
    filed_as: Callable[[Entry], tuple[str, str]],
    write: Callable[[str, Value, Entry], Entry | None],
) -> list[Entry]:
    """What `write` makes of each value, given its imported entry or else an empty one.

    `filed_as` gives the qualifier and the text that an import makes of an entry. Values of one
    qualifier keep their own order, in the places that their entries had.
    """
    waiting: dict[tuple[str, str], list[int]] = {}
    for place in reversed(range(len(entries))):
        qualifier, text = filed_as(entries[place])
        waiting.setdefault((qualifier, plain(text).casefold()), []).append(place)
    matches: list[int | None] = []
    places: dict[str, list[int]] = {}
    for qualifier, value in values:
        namesakes = entries and waiting.get((qualifier, plain(value["value"]).casefold()))
        matches.append(namesakes.pop() if namesakes else None)
        if (match := matches[-1]) is not None:
            places.setdefault(qualifier, []).append(match)
    free = {qualifier: iter(sorted(taken)) for qualifier, taken in places.items()}
    written: list[tuple[int, Entry | None]] = []
    place = -1
    for (qualifier, value), match in zip(values, matches, strict=True):
        if match is not None:
            place = next(free[qualifier])
        elif written and qualifier != values[len(written) - 1][0] and qualifier in places:
            place = min(places[qualifier]) - 1  # a new first value stays before its fellows
        written.append((place, write(qualifier, value, {} if match is None else entries[match])))
    return [entry for _, entry in sorted(written, key=lambda pair: pair[0]) if entry]
