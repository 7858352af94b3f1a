"""What DSpace's bundles mean for a file."""

from resolver.exchange.entry import Access, EntryFile

# Made by the repository from the other files, or about the deposit itself.
_DERIVED = frozenset({"TEXT", "THUMBNAIL", "BRANDED_PREVIEW", "METADATA", "ORE", "SWORD"})
_ROLES = {
    "LICENSE": "license",
    "CC-LICENSE": "license",
    "CC_LICENSE": "license",
    "README": "readme",
}


def is_derived(bundle: str) -> bool:
    return bundle.upper() in _DERIVED


def put_in_bundle(file: EntryFile, bundle: str) -> EntryFile:
    bundle = bundle.upper()
    file.role = _ROLES.get(bundle, "data")
    # SWORD moves replaced and deleted files here, where no page shows them.
    if bundle == "DELETED" or (bundle.startswith("VER") and bundle[3:7].isdigit()):
        file.access = Access()
    return file
