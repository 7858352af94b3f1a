"""What DSpace's bundles mean for a file."""

import re

from resolver.exchange.entry import Access, Entry, EntryFile

BUNDLE_OF = {"data": "ORIGINAL", "readme": "README", "license": "LICENSE"}

# Made by the repository from the other files, or about the deposit itself.
_DERIVED = frozenset({"TEXT", "THUMBNAIL", "BRANDED_PREVIEW", "METADATA", "ORE", "SWORD"})
_ROLES = {bundle: role for role, bundle in BUNDLE_OF.items()}
_ROLES |= {"CC-LICENSE": "license", "CC_LICENSE": "license"}
# DSpace lets anybody read a new bundle, and relies on its pages showing only these.
_SHOWN = frozenset({"ORIGINAL", "CONTENT", "README", "CC-LICENSE", "CC_LICENSE"})
# What other METS profiles call the groups that hold the work itself.
_USES = frozenset({"DEFAULT", "MASTER", "REFERENCE", "DOWNLOAD", "ACCESS", "MAX", "MIN"})
_NAMES_DSPACE = re.compile(r"""\b(?:PROFILE|TYPE)\s*=\s*["'][^"']{0,200}(?i:dspace)""")


def show_plain_groups(package: Entry) -> None:
    """In a METS that does not claim to be DSpace's, the usual groups are no bundles."""
    if not _NAMES_DSPACE.search(package.source):
        for file in package.files:
            if file.unlisted in _USES:
                file.unlisted = ""


def is_derived(bundle: str) -> bool:
    return bundle.upper() in _DERIVED


def put_in_bundle(file: EntryFile, bundle: str, *, ours: bool) -> EntryFile:
    """`ours`: a gateway wrote the package. It shows a licence of any name unless it says not."""
    bundle = bundle.strip().upper()
    if not (bundle in _SHOWN or (bundle == "LICENSE" and (ours or file.name == "license.txt"))):
        file.unlisted = bundle
    file.role = _ROLES.get(bundle, "data")
    # SWORD moves replaced and deleted files here, where no page shows them.
    if bundle == "DELETED" or (bundle.startswith("VER") and bundle[3:7].isdigit()):
        file.access = Access()
    return file
