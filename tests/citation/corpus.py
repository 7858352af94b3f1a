"""The real records, as citation records, without a database."""

from functools import cache

from citation.record import Name, Record
from resolver.exchange.entry import Entry
from resolver.exchange.readers import ReadOptions, read_path


def imported(path):
    """As a lone import is cited. Records that share a name come once."""
    records = {}
    for entry in read_path(path, ReadOptions()):
        if isinstance(entry, Entry) and entry.metadata and entry.names:
            own = entry.names[0]
            name = Name(
                own.scheme, own.value, own.outside_url or f"https://gateway.example/{own.path}"
            )
            records[own.key] = Record(
                entry.metadata, name, 1, publisher="Site", datacite=entry.datacite, numbered=False
            )
    return list(records.values())


@cache
def real_records(shared, *folders):
    return [record for folder in folders for record in imported(shared / "corpus" / folder)]
