"""The record that overwrites a name's metadata where a service cannot take it back."""

from citation.record import Name, Record
from providers.registrars.protocol import Entry

# DataCite's standard value for "temporarily inaccessible".
_INACCESSIBLE = "(:unac)"


def blank_record(entry: Entry) -> Record:
    metadata = {
        "dc.title": _INACCESSIBLE,
        "dc.creator": _INACCESSIBLE,
        "dc.publisher": _INACCESSIBLE,
        "dc.date.issued": "9999",  # a year is mandatory, and has to be four digits
        "datacite.version": _INACCESSIBLE,
    }
    name = Name(entry.name.scheme, entry.name.value, entry.name.outside_url or entry.url)
    return Record({field: [{"value": text}] for field, text in metadata.items()}, name, version=1)
