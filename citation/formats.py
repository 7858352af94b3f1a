"""The table of formats: the built-in ones, and those that other packages add."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.metadata import entry_points
from types import MappingProxyType

from citation import bibtex, csl, datacite, datacite_xml, dublin_core, jsonld, mets, ris, styles
from citation.record import Record
from citation.styles import BadOption

__all__ = ["BadOption", "Format", "formats"]


@dataclass(frozen=True, slots=True)
class Format:
    name: str
    label: str
    content_type: str  # the whole header
    extension: str  # without the dot
    write: Callable[[Record, Mapping[str, str]], str]  # takes options, such as style and locale
    aliases: tuple[str, ...] = ()
    accepts: tuple[str, ...] = ()  # media types it is negotiated for; none means by name only
    detailed: bool = False  # needs the record's lineage, files, history and DataCite source
    slow: bool = False  # must run off the event loop


def _utf8(media_type: str) -> str:
    return f"{media_type}; charset=utf-8"


_RIS = "application/x-research-info-systems"
_BIBTEX = "application/x-bibtex"
_CSL = "application/vnd.citationstyles.csl+json"
_TEXT = "text/x-bibliography"
_DATACITE_XML = "application/vnd.datacite.datacite+xml"
_DATACITE_JSON = "application/vnd.datacite.datacite+json"
_JSONLD = "application/ld+json"
_METS = "application/mets+xml"

# A second media type is an older name, which doi.org still answers to.
_BUILT_IN = (
    Format("ris", "RIS", _utf8(_RIS), "ris", ris.write, accepts=(_RIS,)),
    Format(
        "bib",
        "BibTeX",
        _utf8(_BIBTEX),
        "bib",
        bibtex.write,
        ("bibtex",),
        (_BIBTEX,),
    ),
    Format("biblatex", "biblatex", _utf8(_BIBTEX), "bib", bibtex.write_biblatex),
    Format(
        "csl",
        "CSL-JSON",
        _utf8(_CSL),
        "json",
        csl.write,
        accepts=(_CSL, "application/citeproc+json"),
    ),
    Format(
        "text",
        "Formatted text",
        _utf8(_TEXT),
        "txt",
        styles.write,
        accepts=(_TEXT, "text/bibliography"),
        slow=True,
    ),
    Format(
        "datacite",
        "DataCite XML",
        _utf8(_DATACITE_XML),
        "xml",
        datacite_xml.write,
        accepts=(_DATACITE_XML, "application/x-datacite+xml"),
        detailed=True,
    ),
    Format(
        "datacite-json",
        "DataCite JSON",
        _utf8(_DATACITE_JSON),
        "json",
        datacite.write,
        accepts=(_DATACITE_JSON,),
        detailed=True,
    ),
    Format(
        "jsonld",
        "JSON-LD",
        _utf8(_JSONLD),
        "jsonld",
        jsonld.write,
        accepts=(_JSONLD, "application/vnd.schemaorg.ld+json"),
        detailed=True,
    ),
    Format("dc", "Dublin Core", _utf8("application/xml"), "xml", dublin_core.write, detailed=True),
    Format("mets", "METS", _utf8(_METS), "xml", mets.write, accepts=(_METS,), detailed=True),
)


@cache
def formats() -> Mapping[str, Format]:
    """By name and by alias. A plug-in that takes a built-in name replaces that format."""
    by_name = {entry.name: entry for entry in _BUILT_IN}
    for point in entry_points(group="resolver.formats"):
        entry = point.load()
        if not isinstance(entry, Format):
            raise TypeError(f"The resolver.formats entry point {point.name!r} is not a Format.")
        by_name[entry.name] = entry
    table = dict(by_name)
    for entry in by_name.values():
        for alias in entry.aliases:
            table.setdefault(alias, entry)
    return MappingProxyType(table)
