"""The administrative sections of METS: who may read, and the version history."""

import re

from citation.namespaces import RDF
from providers.syntax import Identifier
from resolver.errors import Invalid
from resolver.exchange.entry import Access, Entry, Relation
from resolver.exchange.readers.formats.links import RELATIONS, name_in
from resolver.exchange.readers.streams.safexml import Element, local_name, text_of
from resolver.model.dates import is_never, moment

_RDF = f"{{{RDF}}}"


def read_access(sections: list[Element]) -> Access | None:
    """From METSRights, which lists everyone who may read."""
    contexts = [context for section in sections for context in section.iter("{*}Context")]
    readers = [c for c in contexts if c.find("{*}Permissions[@DISPLAY='true']") is not None]
    public = [context for context in readers if context.get("CONTEXTCLASS") == "GENERAL PUBLIC"]
    # A right with an end cannot be kept here, so it counts as none rather than as one for ever.
    starts = [context.get("start-date", "") for context in public if not context.get("end-date")]
    if not contexts or "" in starts:
        return None
    starts = [start for start in starts if moment(start) or not is_never(start)]
    ends_of_embargo = [found for found in map(moment, starts) if found]
    if len(ends_of_embargo) < len(starts):
        raise Invalid(f"The embargo date in {starts} is not of the form YYYY-MM-DD.")
    groups = (text_of(context.find("{*}UserName")) for context in readers if context not in public)
    return Access(tuple(filter(None, groups)), min(ends_of_embargo, default=None))


def has_rights(sections: list[Element]) -> bool:
    return any(
        local_name(element) in ("RightsDeclarationMD", "Context")
        or "METSRIGHTS" in (element.get(name, "").upper() for name in ("MDTYPE", "OTHERMDTYPE"))
        for section in sections
        for element in section.iter("{*}*")
    )


def read_doubt(sections: list[Element]) -> str:
    """Why METSRights that restrict nobody by name still do not let everybody read."""
    contexts = [context for section in sections for context in section.iter("{*}Context")]
    if not contexts:
        # DSpace writes a Context for each policy. With none, only administrators may read.
        return "the rights declaration names no reader" if has_rights(sections) else ""
    public = [c for c in contexts if c.get("CONTEXTCLASS") == "GENERAL PUBLIC"]
    if public and all(c.get("in-effect") == "false" and not c.get("start-date") for c in public):
        return "the public's right to read is not in effect"
    return ""


def is_a_gateways(root: Element) -> bool:
    """Only a gateway writes a history. Its values are as stored, and its files' names their own."""
    return root.find(f"{{*}}amdSec//{_RDF}Description/{{*}}creativeWorkStatus") is not None


def read_history(entry: Entry, root: Element) -> None:
    """This gateway lists every version as RDF. The entry's own is read."""
    versions = root.findall(f"{{*}}amdSec//{_RDF}Description") if is_a_gateways(root) else []
    keys = {name.key for name in entry.names}
    version = next((v for v in versions if (name := _name_of(v)) and name.key in keys), None)
    if version is not None:
        _read_place(entry, version)
    elif (version := _without_name(versions, root)) is None:
        return
    entry.version_summary = text_of(version.find("{*}description"))
    entry.version_date = moment(text_of(version.find("{*}date")))
    state = text_of(version.find("{*}creativeWorkStatus"))
    entry.withdrawn |= state == "withdrawn"
    entry.deleted |= state == "removed"


def _name_of(version: Element) -> Identifier | None:
    return name_in(text_of(version.find("{*}identifier")))


def _without_name(versions: list[Element], root: Element) -> Element | None:
    """A version with no DOI or handle but its item's is listed under its uuid: name."""
    own = {root.get("OBJID"), *map(text_of, root.iterfind("{*}metsHdr/{*}altRecordID"))}
    unnamed = [version for version in versions if _name_of(version) is None]
    certain = (version for version in unnamed if text_of(version.find("{*}identifier")) in own)
    return next(certain, unnamed[-1] if unnamed else None)


def _read_place(entry: Entry, version: Element) -> None:
    number = text_of(version.find("{*}version"))
    entry.version = int(number) if re.fullmatch(r"[1-9][0-9]{0,8}", number) else None
    for child in version:
        kind = RELATIONS.get(local_name(child).lower())
        if kind and (target := name_in(child.get(f"{_RDF}resource", ""))):
            entry.relations = [*entry.relations, Relation(kind, target)]
