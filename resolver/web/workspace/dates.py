"""The forms refuse a date that is none. The API only warns, as programs may rely on sending it."""

from citation.record import Metadata
from resolver.errors import Invalid
from resolver.gateway import Transaction
from resolver.model.items import Version
from resolver.versions.imprint import date_faults


def require_dates(tx: Transaction, version: Version, edits: Metadata, control: str = "") -> None:
    """A value that was there before does not stand in the way of other edits."""
    typed = {
        field: [value for value in values if value not in version.metadata.get(field, ())]
        for field, values in edits.items()
        if tx.settings.vocabulary.meaning(field) == "issued"
    }
    for field, fault in date_faults(typed, tx.settings.vocabulary).items():
        raise Invalid(fault, field=control or field)
