"""The administrative sections of METS: who may read, and the version history."""

import re

from resolver.errors import Invalid
from resolver.exchange.entry import Access, Entry, Relation
from resolver.exchange.readers.dates import moment
from resolver.exchange.readers.links import RELATIONS, name_in
from resolver.exchange.readers.safexml import Element, local_name, text_of

_RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"


def read_access(sections: list[Element]) -> Access | None:
    """From METSRights, which lists everyone who may read."""
    contexts = [context for section in sections for context in section.iter("{*}Context")]
    readers = [c for c in contexts if c.find("{*}Permissions[@DISPLAY='true']") is not None]
    public = [context for context in readers if context.get("CONTEXTCLASS") == "GENERAL PUBLIC"]
    # A right with an end cannot be kept here, so it counts as none rather than as one for ever.
    starts = [context.get("start-date", "") for context in public if not context.get("end-date")]
    if not contexts or "" in starts:
        return None
    ends_of_embargo = [found for found in map(moment, starts) if found]
    if len(ends_of_embargo) < len(starts):
        raise Invalid(f"The embargo date in {starts} is not of the form YYYY-MM-DD.")
    groups = (text_of(context.find("{*}UserName")) for context in readers if context not in public)
    return Access(tuple(filter(None, groups)), min(ends_of_embargo, default=None))


def read_history(entry: Entry, root: Element) -> None:
    """This gateway lists every version as RDF. The one that bears the entry's name is read."""
    keys = {name.key for name in entry.names}
    for version in root.iterfind(f"{{*}}amdSec//{_RDF}Description"):
        name = name_in(text_of(version.find("{*}identifier")))
        if name is None or name.key not in keys:
            continue
        number = text_of(version.find("{*}version"))
        entry.version = int(number) if re.fullmatch(r"[1-9][0-9]{0,8}", number) else None
        entry.version_summary = text_of(version.find("{*}description"))
        entry.version_date = moment(text_of(version.find("{*}date")))
        state = text_of(version.find("{*}creativeWorkStatus"))
        entry.withdrawn |= state == "withdrawn"
        entry.deleted |= state == "removed"
        for child in version:
            kind = RELATIONS.get(local_name(child).lower())
            if kind and (target := name_in(child.get(f"{_RDF}resource", ""))):
                entry.relations = [*entry.relations, Relation(kind, target)]
