"""DSpace's Simple Archive Format: a folder for each item."""

import re
from collections.abc import Iterator

from resolver.errors import Invalid
from resolver.exchange.cells import is_date_field
from resolver.exchange.entry import Access, Entry, EntryFile, Fields, Unread
from resolver.exchange.readers.archives.places import Place, inner_path
from resolver.exchange.readers.encodings.decoding import read_text
from resolver.exchange.readers.formats.blanks import require_blank
from resolver.exchange.readers.formats.bundles import is_derived, put_in_bundle
from resolver.exchange.readers.formats.fields import add, field_name
from resolver.exchange.readers.formats.links import link, stated_name
from resolver.exchange.readers.options import ReadOptions
from resolver.exchange.readers.streams.safexml import parse, text_of
from resolver.model.dates import respell
from resolver.model.values import storable

MAIN_FILE = "dublin_core.xml"
NAMES_FILE = "gateway-names"  # ours: DSpace has no place for an item's own DOI

_METADATA_FILE = re.compile(r"dublin_core\.xml|metadata_.+\.xml", re.IGNORECASE)
# Notepad adds ".txt" unasked.
_LIST_FILE = re.compile(
    rf"(contents|handle|collections|relationships|{NAMES_FILE})(?:\.txt)?", re.IGNORECASE
)
# Editors turn the tab before an option into spaces.
_OPTION = re.compile(
    r"(?<!\s)(?: *+\t\s*+(?=[\w-]+:)|\s++(?=bundle:\S|description:|primary:true|permissions: ?-))",
    re.I,
)


def read_item(folder: Place, mapped: dict[str, str], options: ReadOptions) -> Entry:
    """`mapped` is the map file: handles by folder name."""
    lists: dict[str, list[str]] = {}
    try:
        return _read_item(folder, lists, mapped, options)
    except Invalid as refusal:
        stated = [*lists.get("handle", ()), *lists.get("collections", ())]
        shown = [text.removeprefix("hdl:") for text in (*stated, mapped.get(folder.name, ""))]
        raise Unread(refusal.message, shown) from None


def _read_item(
    folder: Place, lists: dict[str, list[str]], mapped: dict[str, str], options: ReadOptions
) -> Entry:
    entry = Entry(folder.label, "", "saf", "", source_id=storable(folder.name))
    children = sorted(folder.children(), key=lambda child: child.name.lower() != MAIN_FILE)
    payload = []
    # `contents` is read first, as it tells whether a `handle.txt` is one of the data files.
    for child in sorted(children, key=lambda child: child.name.lower().endswith(".txt")):
        listing = _LIST_FILE.fullmatch(child.name)
        if listing and listing[1].lower() not in lists and not _is_listed(child, lists):
            lines = _keep(entry, child, options).split("\n")
            lists[listing[1].lower()] = [line.strip() for line in lines if line.strip()]
        elif not _METADATA_FILE.fullmatch(child.name):
            payload.append(child)
    for child in children:
        if _METADATA_FILE.fullmatch(child.name) and not _is_listed(child, lists):
            _add_metadata(entry.metadata, child.name, _keep(entry, child, options), options)
    if payload and "contents" not in lists:
        raise Invalid(f"The item has files, such as {payload[0].name!r}, but no contents file.")
    for line in lists.get("relationships", ()):
        _add_relationship(entry.metadata, line, mapped)
    entry.files = list(_files(folder, lists.get("contents", []), ours=NAMES_FILE in lists))
    entry.lacks_permissions = NAMES_FILE not in lists
    entry.collections = [line.removeprefix("hdl:") for line in lists.get("collections", ())]
    entry.deleted = entry.empty = not entry.metadata and not entry.files
    entry.names = [stated_name(line, NAMES_FILE) for line in lists.get(NAMES_FILE, ())]
    handle = next(iter(lists.get("handle", ())), None) or mapped.get(folder.name)
    return link(entry, stated_name(handle, "The item's handle") if handle else None)


def _is_listed(child: Place, lists: dict[str, list[str]]) -> bool:
    """Whether it is one of the item's own files, which happens to have a name like ours."""
    listed = (_OPTION.split(line)[0] for line in lists.get("contents", ()))
    return child.name.lower() != MAIN_FILE and child.name in listed


def _keep(entry: Entry, file: Place, options: ReadOptions) -> str:
    try:
        text = storable(read_text(file.open, options))
    except Invalid as refusal:
        raise Invalid(f"{file.name}: {refusal.message}") from None
    entry.source += f"==> {storable(file.name)} <==\n{text.rstrip()}\n"
    if len(entry.source) > options.max_record:
        raise options.record_too_large()
    return text


def _add_metadata(fields: Fields, file_name: str, text: str, options: ReadOptions) -> None:
    try:
        root = parse(text)
        if root.find(".//{*}dcvalue") is None:
            require_blank(root, "a Simple Archive's metadata, which has <dcvalue> elements")
        for value in root.iter("{*}dcvalue"):
            if content := text_of(value):
                name = field_name(root.get("schema"), value.get("element"), value.get("qualifier"))
                if is_date_field(name) and value.get("verbatim") != "true":
                    content = respell(content, options.date_order)
                add(fields, name, content, value.get("language"), value.get("authority"))
    except Invalid as refusal:
        raise Invalid(f"{file_name}: {refusal.message}") from None


def _add_relationship(fields: Fields, line: str, mapped: dict[str, str]) -> None:
    """DSpace 7 links entities with `relation.<type> <target>`."""
    kind, *rest = line.split(maxsplit=1)
    if not kind.startswith("relation.") or not rest:
        raise Invalid(f"relationships: {line!r} is not of the form 'relation.<type> <target>'.")
    target = rest[0]
    if target.startswith("folderName:"):
        target = mapped.get(target.removeprefix("folderName:"), target)
    add(fields, field_name("dc", "relation", kind.removeprefix("relation.").lower()), target)


def _files(folder: Place, lines: list[str], *, ours: bool) -> Iterator[EntryFile]:
    for line in lines:
        if re.match(r"-r\s+-s\s", line):
            raise Invalid(
                f"contents: {line!r} points into a DSpace asset store. "
                "Copy the file into the item's folder and list its name."
            )
        name, *rest = _OPTION.split(line)
        stated = [
            (key.lower(), value.strip()) for key, _, value in (o.partition(":") for o in rest)
        ]
        settings = dict(stated)
        bundle = settings.get("bundle") or ("LICENSE" if name == "license.txt" else "ORIGINAL")
        if is_derived(bundle):
            continue
        place = folder.file(name)
        if place is None:
            raise Invalid(f"contents lists the file {name!r}, which is not in the item's folder.")
        file = EntryFile(inner_path(name), size=place.size, open=place.open)
        file.primary = settings.get("primary", "").lower() == "true"
        add(file.metadata, "dc.description", settings.get("description"))
        rights = [value for key, value in stated if key == "permissions"]
        groups = tuple(right[2:].strip(" '\"") for right in rights if right.startswith("-r"))
        if groups and "anonymous" not in map(str.lower, groups):
            file.access = Access(groups)
        elif rights and not groups:
            # DSpace drops a file's default policies for the one that is given.
            file.doubt = "the permissions let nobody read"
        yield put_in_bundle(file, bundle, ours=ours)
