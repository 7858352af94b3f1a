"""File addresses from before an import regrouped a record, which go on serving the same bytes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from resolver.model.items import File, Version

# A column for a query over `names n`, `items i` and `versions v`. The oldest list comes last.
FORMER_SQL = """(
        SELECT json_agg(json_build_array(l.files, l.version_id = v.id, n.version_id IS NULL
            AND EXISTS (SELECT FROM versions WHERE id = l.version_id AND item_id = i.id)
        ) ORDER BY l.id DESC)
        FROM former_addresses a, LATERAL (SELECT * FROM former_files WHERE id = a.files_id) l
        WHERE a.key = n.key
    ) AS former"""


@dataclass(frozen=True, slots=True)
class Former:
    """What a file name stood for under one identifier."""

    content: str  # a SHA-256 or a URL
    renamed: str | None  # its name after the regrouping; None if it had left
    same_version: bool  # the identifier leads where that regrouping left it
    same_history: bool  # it is a base, and leads to a version of that history

    def name_in(self, version: Version, asked: str, named: File | None) -> str | None:
        """None if the file is gone. `named` is the file that the identifier itself names."""
        if self.same_history and not self.same_version:
            return self.renamed or asked  # a base's other version has files of its own
        if self.same_version and self.renamed and version.file_named(self.renamed):
            return self.renamed
        files = (*filter(None, [named]), *version.files)
        return next((f.name for f in files if (f.sha256 or f.url) == self.content), None)


def former_files(lists: Sequence[Any] | None) -> dict[str, Former]:
    """From `FORMER_SQL`, by file name."""
    return {
        name: Former(content, renamed, same_version, same_history)
        for files, same_version, same_history in lists or ()
        for name, (content, renamed) in files.items()
    }
