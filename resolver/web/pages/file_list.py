"""The files on a landing page."""

from dataclasses import dataclass

from citation.text import plain
from citation.work import first
from providers.syntax import Identifier
from resolver.access import rules
from resolver.errors import NotFound
from resolver.model.actor import Actor
from resolver.model.items import File, Version
from resolver.model.metadata import public_part
from resolver.resolution.lookup import Resolved
from resolver.versions.reading import listed_files
from resolver.web.pages import wording
from resolver.web.pages.values import quoted, shortened

PER_PAGE = 100

_ROLES = {"readme": "Readme", "license": "Licence"}


@dataclass(slots=True)
class FileRow:
    """Of a closed file it holds just the label `File <index>`, the identifier and the rule."""

    label: str
    identifier: Identifier | None
    rule: str  # why it is closed, to this reader or to others
    download: str = ""  # what follows the version's address
    size: str = ""
    sha256: str = ""
    note: str = ""
    role: str = ""
    change: str = ""


@dataclass(slots=True)
class FileList:
    rows: list[FileRow]
    summary: str
    page: int
    pages: int


def file_list(found: Resolved, actor: Actor, asked_page: str, *, changes: bool) -> FileList:
    """`changes` says whether to mark what differs from the version before."""
    version = found.version
    files = listed_files(actor, version)
    if found.file and files:
        files = [found.file]
    pages = max(-(-len(files) // PER_PAGE), 1)
    number = int(asked_page) if asked_page.isdecimal() and len(asked_page) < 10 else 0
    if not 1 <= number <= pages:
        raise NotFound(f"The list of files has {wording.counted(pages, 'page')}.")
    shown = files[(number - 1) * PER_PAGE : number * PER_PAGE]
    total = sum(f.size or 0 for f in files if rules.may_read_file(actor, version.item, f))
    summary = wording.counted(len(files), "file") + (f", {wording.size(total)}" if total else "")
    return FileList([_row(version, actor, file, changes) for file in shown], summary, number, pages)


def _row(version: Version, actor: Actor, file: File, changes: bool) -> FileRow:
    # A file's base leads to its latest state, which an older version may not hold.
    names = file.names or (file.base_names if version.latest else [])
    rule = "" if file.access.open else rules.closed_because(file.access, "file")
    row = FileRow(f"File {file.index}", names[0] if names else None, rule)
    if not rules.may_read_file(actor, version.item, file):
        return row
    row.label, row.size, row.sha256 = file.name, wording.size(file.size), file.sha256 or ""
    row.role = _ROLES.get(file.role, "")
    metadata = public_part(file.metadata)
    described = metadata.get("dc.description") or metadata.get("dc.title", ())
    if (note := first(described)) and note != plain(file.name):
        row.note = shortened(note, 300)
    if not (file.sha256 or file.url):
        row.rule = rule or "Only the description of this file is held here."
    elif version.state != "withdrawn" or rules.curates(actor, version.item):
        row.download = f"/files/{quoted(file.name)}"
        row.size = row.size or "Held elsewhere"
    if changes and file.previous_counter != file.counter:
        row.change = "New" if file.previous_counter is None else "Changed"
    return row
