"""What a source says of fields and files, less what curators have made of them."""

from collections.abc import Sequence, Set
from dataclasses import replace

from citation.record import Metadata
from resolver.exchange.importing.records import Attachment
from resolver.model.access import OPEN
from resolver.model.items import Version
from resolver.versions.decisions import Decision


def edited_fields(decided: Set[Decision], file: str = "") -> set[str]:
    return {d.field for d in decided if d.kind == "field" and d.file == file}


def changed_files(decided: Set[Decision]) -> set[str]:
    """The names of those that were added, replaced or deleted in place."""
    return {d.file for d in decided if d.kind == "file"}


def keep_fields(edited: Set[str], held: Metadata, said: Metadata) -> tuple[Metadata, set[str]]:
    """Also returns the fields in which the source is overruled."""
    fields = {**said, **{field: values for field, values in held.items() if field in edited}}
    kept = {
        field: values for field, values in fields.items() if field in held or field not in edited
    }
    return kept, {field for field in edited if said.get(field) != held.get(field)}


def keep_files(
    decided: Set[Decision], head: Version, said: Sequence[Attachment]
) -> tuple[list[Attachment], set[str]]:
    """The files of the head's successor, and those in which the source is overruled."""
    changed, given = changed_files(decided), {file.name: file for file in said}
    files, overruled = [], set()
    for name in dict.fromkeys([*given, *sorted(changed)]):
        new, old = given.get(name), head.file_named(name)
        if name in changed and (new is None or new.content):
            content = old and (old.sha256 or old.url)
            if (new and new.content) != content:
                overruled.add(name)
            if old and content:
                stated = (old.role, old.media_type, old.metadata, old.sha256, old.url)
                files.append(Attachment(name, *stated, new.access if new else OPEN))
        elif new:
            edited = edited_fields(decided, name) & new.metadata.keys()
            metadata, differing = keep_fields(edited, old.metadata if old else {}, new.metadata)
            overruled |= {f"{field} of {name}" for field in differing}
            files.append(replace(new, metadata=metadata))
    return files, overruled
