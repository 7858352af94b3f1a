"""The tables of fields and of types, with a site's additions, for whoever reads metadata."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

from citation import types
from citation.fields import CUMULATIVE, DESCRIPTIVE, MEANINGS
from citation.record import Metadata, Value
from citation.types import WorkType

Fields = Mapping[str, Sequence[str]]
"""A record's fields by their meaning, the preferred first."""

_PLACES = {
    field.lower(): (meaning, 2 * rank)
    for meaning, fields in MEANINGS.items()
    for rank, field in enumerate(fields)
}
_PRIVATE = "dc.description.provenance"
_SITE_RANK = 1  # after the standard field, so that an edit in the form shows
_MOST_FIELDS_REMEMBERED = 48
_LONGEST_TYPE = 200


class Vocabulary:
    """Build one for a site and keep it, as it remembers what it has worked out.

    `field_map` gives a field a meaning, or that of another field, or with `""` none.
    `type_map` gives a type's spelling any spelling that is known. A bad one raises `ValueError`.
    """

    def __init__(
        self, field_map: Mapping[str, str] | None = None, type_map: Mapping[str, str] | None = None
    ) -> None:
        self._maps = dict(field_map or {}), dict(type_map or {})
        self._places = _PLACES | {
            field.lower(): (_meaning_named(field, target), _SITE_RANK)
            for field, target in self._maps[0].items()
        }
        self._places[_PRIVATE] = ("", 0)  # whatever a `*` would make of it
        self._types = {
            types.folded(spelling): _type_named(spelling, target)
            for spelling, target in self._maps[1].items()
        }
        # Records of one site have few sets of fields, and few types.
        self._remembered_fields = lru_cache(maxsize=256)(self._sorted)
        self._remembered_type = lru_cache(maxsize=256)(self._type)

    def __reduce__(self) -> tuple[Any, ...]:
        return Vocabulary, self._maps

    def meaning(self, field: str) -> str:
        """A key of `citation.fields.MEANINGS`, or nothing."""
        return self._place(field)[0]

    def fields(self, metadata: Metadata) -> Fields:
        if len(metadata) > _MOST_FIELDS_REMEMBERED:
            return self._sorted(tuple(metadata))
        return self._remembered_fields(tuple(metadata))

    def values(self, metadata: Metadata, *meanings: str) -> list[Value]:
        """The values of every field that has one of the meanings."""
        fields = self.fields(metadata)
        return [
            value
            for meaning in meanings
            for field in fields.get(meaning, ())
            for value in metadata[field]
        ]

    def is_cited(self, field: str) -> bool:
        """Whether a reference is made from it, as opposed to an abstract or a licence."""
        meaning = self.meaning(field)
        return bool(meaning) and meaning not in DESCRIPTIVE

    def standardised(self, metadata: Metadata) -> Metadata:
        """For writers that go by Dublin Core's names: other schemas' fields under those.

        A site's own mapping holds for Dublin Core's fields too.
        """
        result = {field: values for field, values in metadata.items() if not self._ignored(field)}
        for meaning, fields in self.fields(metadata).items():
            standard = MEANINGS[meaning][0]
            filled = [field for field in fields if metadata[field] and standard.startswith("dc.")]
            for position, field in enumerate(filled):
                native = field.startswith("dc.") and self._place(field)[1] != _SITE_RANK
                if not native and field != standard and (position == 0 or meaning in CUMULATIVE):
                    result[standard] = [*result.get(standard, ()), *result.pop(field, ())]
        return result

    def type_of(self, spelling: str) -> WorkType | None:
        return self._remembered_type(spelling) if len(spelling) <= _LONGEST_TYPE else None

    def read_type(self, values: Iterable[Value], best: WorkType = types.OTHER) -> WorkType:
        """The first recognised type, unless it is vague and a later one says more."""
        for value in values:
            found = self.type_of(value["value"])
            if found and (best is types.OTHER or types.refines(found, best)):
                best = found
        return best

    def _place(self, field: str) -> tuple[str, int]:
        field = field.lower()
        return (
            self._places.get(field) or self._places.get(f"{field.rpartition('.')[0]}.*") or ("", 0)
        )

    def _ignored(self, field: str) -> bool:
        return bool(self._maps[0]) and self._place(field) == ("", _SITE_RANK)

    def _sorted(self, fields: tuple[str, ...]) -> Fields:
        grouped: dict[str, list[tuple[int, str]]] = {}
        for field in fields:
            meaning, rank = self._place(field)
            if meaning:
                grouped.setdefault(meaning, []).append((rank, field))
        return {
            meaning: tuple(field for _, field in sorted(ranked, key=lambda pair: pair[0]))
            for meaning, ranked in grouped.items()
        }

    def _type(self, spelling: str) -> WorkType | None:
        return self._types.get(types.folded(spelling)) or types.type_named(spelling)


def _meaning_named(field: str, target: str) -> str:
    if field.lower() == _PRIVATE and target:
        raise ValueError(f"field_map: {field} holds e-mail addresses, and is never cited.")
    if not target or target in MEANINGS:
        return target
    if place := _PLACES.get(target.lower()):
        return place[0]
    raise ValueError(
        f"field_map: {field} is mapped to {target!r}, which is neither a field that citations"
        f" read nor one of these meanings: {', '.join(MEANINGS)}."
    )


def _type_named(spelling: str, target: str) -> WorkType:
    if found := types.type_named(target):
        return found
    raise ValueError(
        f"type_map: {spelling!r} is mapped to {target!r}, which is no known type."
        f" Some that are: {', '.join(sorted(types.DATACITE_TYPES))}."
    )


STANDARD = Vocabulary()
