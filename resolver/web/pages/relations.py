"""Other identifiers and related works, as far as the metadata names them."""

from collections.abc import Sequence

from citation.record import Metadata
from providers.syntax import Identifier, InvalidIdentifier, parse
from resolver.web.pages.values import web_link

# A heading, and its values as text and link.
Group = tuple[str, list[tuple[str, str]]]

_MOST = 10  # under one heading; all are in the table of metadata
_LONGEST = 200
_HEADINGS = {
    "dc.identifier.isbn": "ISBN",
    "dc.identifier.issn": "ISSN",
    "dc.relation.cites": "Cites",
    "dc.relation.references": "Cites",
    "dc.relation.iscitedby": "Cited by",
    "dc.relation.isreferencedby": "Cited by",
    "dc.relation.issupplementto": "Supplement to",
    "dc.relation.issupplementedby": "Supplemented by",
    "dc.relation.isdocumentedby": "Documented by",
    "dc.relation.isderivedfrom": "Derived from",
    "dc.relation.ispartof": "Part of",
    "dc.relation.haspart": "Parts",
    "dc.relation.isversionof": "Version of",
    "dc.relation.hasversion": "Versions elsewhere",
}


def relations(metadata: Metadata, own: Sequence[Identifier]) -> list[Group]:
    """A relation counts only if it leads somewhere. The record's `own` names are left out."""
    groups: dict[str, dict[str, str]] = {}
    for field, values in metadata.items():
        if not field.startswith(("dc.identifier", "dc.relation")) or field.endswith(".citation"):
            continue
        naming, keys = field.startswith("dc.identifier"), {name.key for name in own}
        heading = _HEADINGS.get(field.lower(), "Other identifiers" if naming else "Related")
        for value in values[:_MOST]:
            text = value["value"].strip()
            name = _name_in(text)
            link = (name and name.outside_url) or web_link(text)
            if (link or naming) and 0 < len(text) <= _LONGEST and not (name and name.key in keys):
                groups.setdefault(heading, {})[name.value if name else text] = link
    return [(heading, list(links.items())[:_MOST]) for heading, links in groups.items()]


def _name_in(text: str) -> Identifier | None:
    """A bare `12/345` may be a report's number, and another site's `/handle/` may be unlisted."""
    if not text.lower().startswith(("10.", "doi:", "hdl:")) and not (
        "doi.org/" in text or "hdl.handle.net/" in text
    ):
        return None
    try:
        return parse(text)
    except InvalidIdentifier:
        return None
