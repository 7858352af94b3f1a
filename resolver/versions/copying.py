"""The rule for what a new version inherits. Another can be named in the `copy_rule` setting."""

from collections.abc import Sequence
from dataclasses import dataclass

from citation.record import Metadata


@dataclass(frozen=True, slots=True)
class Content:
    """What a copy rule is given, and what it returns. Files are named; their bytes are shared."""

    metadata: Metadata
    files: Sequence[str]


def copy_version(source: Content, reset_fields: Sequence[str]) -> Content:
    # An imported version's own label would be cited in place of the new version's number.
    dropped = {*reset_fields, "datacite.version"}
    metadata = {name: values for name, values in source.metadata.items() if name not in dropped}
    return Content(metadata, source.files)
