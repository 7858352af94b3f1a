"""What a record holds that no citation reads, and that a site may want to map."""

from citation.datacite_shapes import has_term
from citation.record import Metadata
from citation.types import OTHER
from citation.vocabulary import STANDARD, Vocabulary

# A repository's bookkeeping, and what only DataCite has a place for.
_ACCOUNTED_FOR = frozenset(
    "dc.date.accessioned dc.description.provenance dc.identifier.uri dc.identifier.other "  # noqa: SIM905
    "dc.relation.uri dc.relation.replaces dc.relation.isreplacedby dc.format dc.format.extent "
    "dc.format.mimetype dspace.entity.type".split()
)


def unread_fields(metadata: Metadata, vocabulary: Vocabulary = STANDARD) -> list[str]:
    read = {field for fields in vocabulary.fields(metadata).values() for field in fields}
    return [
        field
        for field in metadata
        if not (field in read or field.lower() in _ACCOUNTED_FOR or has_term(field))
    ]


def unread_types(metadata: Metadata, vocabulary: Vocabulary = STANDARD) -> list[str]:
    """A record's unknown types, unless another of its types says well enough what it is."""
    values = vocabulary.values(metadata, "type")
    if vocabulary.read_type(values) not in (OTHER, vocabulary.type_of("Text")):
        return []
    return [value["value"] for value in values if not vocabulary.type_of(value["value"])]
