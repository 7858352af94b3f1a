"""The METS document of a package: the cited one, and what another repository needs besides."""

from collections.abc import Mapping
from datetime import timedelta
from urllib.parse import quote

from lxml import etree

from citation import mets, xmltools
from citation.namespaces import DIM
from citation.record import File, Metadata
from citation.xmltools import Element, add
from resolver.exchange.exporting.described import (
    describe,
    given_files,
    moving_metadata,
    readable_metadata,
)
from resolver.model.access import Access
from resolver.model.actor import Actor
from resolver.model.items import Version
from resolver.settings import Settings

_RIGHTS = "http://cosimo.stanford.edu/sdr/metsrights/"


def mets_document(
    version: Version, settings: Settings, actor: Actor, paths: Mapping[str, str]
) -> str:
    """`paths` says where in the package each stored file is."""
    record = describe(version, settings, actor)
    # A file record that was imported without bytes still has its names and its metadata.
    record.files = [
        *record.files,
        *(
            File(file.index, file.name, file.role, file.media_type, "")
            for file in given_files(actor, version)
            if not (file.sha256 or file.url)
        ),
    ]
    root = mets.element(record, lambda file: quote(paths.get(file.name, "")) or file.url)
    dim = next(root.iter(f"{{{DIM}}}dim"))
    del dim[:]
    _add_fields(dim, moving_metadata(version, record, settings, actor))
    _add_rights(root, next(root.iterfind("{*}structMap/{*}div")), "item", version.item.access)
    files = {str(file.index): file for file in version.files}
    for element in root.findall("{*}fileSec/{*}fileGrp/{*}file"):
        file = files[element.attrib["SEQ"]]
        if not (file.sha256 or file.url):
            del element[:]
        for attribute, names in (("OWNERID", file.names), ("GROUPID", file.base_names)):
            if listed := [quote(str(name), safe="/:") for name in names if name.scheme != "uuid"]:
                element.set(attribute, " ".join(listed))
        _add_rights(root, element, str(file.index), file.access)
        if metadata := readable_metadata(actor, version, file.metadata):
            section = add(root, "dmdSec", None, {"ID": f"md-file-{file.index}"})
            next(root.iterfind("{*}dmdSec[@ID='md-dc']")).addnext(section)
            element.set("DMDID", section.attrib["ID"])
            dim = etree.SubElement(_wrap(section, "DIM"), f"{{{DIM}}}dim", nsmap={"dim": DIM})
            _add_fields(dim, metadata)
    return xmltools.document(root)


def _add_fields(dim: Element, metadata: Metadata) -> None:
    for field, values in metadata.items():
        name = dict(zip(("mdschema", "element", "qualifier"), field.split("."), strict=False))
        for value in values:
            details = {"lang": value.get("language"), "authority": value.get("authority")}
            add(dim, "field", value["value"], {**name, **details})


def _add_rights(root: Element, subject: Element, label: str, access: Access) -> None:
    """As METSRights, so that what is closed here does not become public where it is imported."""
    if access.open:
        return
    section = add(root, "amdSec", None, {"ID": f"rights-{label}"})
    next(root.iterchildren("{*}fileSec", "{*}structMap")).addprevious(section)
    subject.set("ADMID", f"{subject.get('ADMID', '')} rights-{label}".strip())
    holder = _wrap(add(section, "rightsMD", None, {"ID": f"md-rights-{label}"}), "METSRIGHTS")
    rights = etree.SubElement(
        holder, f"{{{_RIGHTS}}}RightsDeclarationMD", nsmap={"rights": _RIGHTS}
    )
    if access.policy == "public" and access.embargo_until:
        # Only a day can be given, and the embargo must not end early.
        day = (access.embargo_until + timedelta(days=1, microseconds=-1)).date()
        reader = add(rights, "Context", None, {"CONTEXTCLASS": "GENERAL PUBLIC", "start-date": day})
    else:
        reader = add(rights, "Context", None, {"CONTEXTCLASS": "REPOSITORY MGR"})
    add(reader, "Permissions", None, {"DISCOVER": "true", "DISPLAY": "true"})


def _wrap(section: Element, kind: str) -> Element:
    return add(add(section, "mdWrap", None, {"MDTYPE": "OTHER", "OTHERMDTYPE": kind}), "xmlData")
