"""Made-up records, and strategies for awkward ones."""

from datetime import UTC, datetime
from urllib.parse import quote

from hypothesis import strategies as st

from citation.formats import formats
from citation.record import File, Lineage, Name, Record, Revision


def doi(value):
    return Name("doi", value, f"https://doi.org/{quote(value)}")


def record(fields=None, name="10.5555/abc.2", **rest):
    metadata = {
        field: [
            {"value": value} if isinstance(value, str) else value
            for value in (values if isinstance(values, list) else [values])
        ]
        for field, values in {"dc.title": "Soil", **(fields or {})}.items()
    }
    return Record(metadata, doi(name) if isinstance(name, str) else name, 2, **rest)


def write(format_name, fields=None, **rest):
    return formats()[format_name].write(record(fields, **rest), {})


REFERENCE = record(
    {
        "dc.title": "Data from: Testing embargo",
        "dc.contributor.author": "Roe, Ann",
        "dc.date.issued": "2012-04-30",
        "dc.type": "Dataset",
        "dc.publisher": "Dryad Digital Repository",
        "prism.publicationName": "Testing journal",
    },
    "10.5061/dryad.r460n.2",
)
HANDLE = Name("hdl", "1234.5/7.2", "https://hdl.handle.net/1234.5/7.2")
WHEN = datetime(2021, 3, 4, tzinfo=UTC)
DETAILS = {
    "other_names": [HANDLE],
    "publisher": "Sample Repository",
    "published": WHEN,
    "lineage": Lineage(
        version_of=doi("10.5555/abc"),
        replaces=doi("10.5555/abc.1"),
        replaced_by=doi("10.5555/abc.4"),
        parts=[doi("10.5555/abc.2/1.1")],
    ),
    "files": [
        File(1, "a b.csv", "data", "text/csv", "https://example.org/a%20b.csv", 0, "0" * 64),
        File(2, "README", "readme", "text/plain", "https://example.org/[x]%zz#a#b"),
    ],
    "history": [
        Revision(1, doi("10.5555/abc.1"), "published", WHEN),
        Revision(2, doi("10.5555/abc.2"), "published", WHEN, "Fix\x00 units", "Bo Lind"),
        Revision(4, doi("10.5555/abc.4"), "withdrawn", None),
    ],
}

_PIECES = [
    *"{}\\%&#_~^$<>|`'\",-@=:/[] \r\n\x00\x0b\x1e\x85\u2028\ud800\uffff",
    *[" and ", "AND", "<i>", "</i>", "&amp;", "&#0;", "\nER  - ", "DNA", "van ", "Jr.", "é", "山"],
    *["http://", "2020", "a"],
]
awkward_text = st.text(max_size=12) | st.lists(st.sampled_from(_PIECES), max_size=10).map("".join)
_values = st.fixed_dictionaries(
    {"value": awkward_text},
    optional={
        "language": st.sampled_from(["en_US", "*", "", "not a tag", "de"]),
        "authority": awkward_text,
        "kind": st.sampled_from(["person", "organization"]),
    },
)
_FIELDS = """dc.title dc.title.subtitle dc.creator dc.contributor.editor dc.contributor.illustrator
dc.date.issued dc.date.accessioned dc.type dc.publisher dc.subject dc.description.abstract
dc.language dc.rights dc.rights.uri dc.coverage.spatial dc.identifier dc.identifier.issn
dc.relation.cites dc.description.sponsorship prism.publicationName prism.startingPage
datacite.version local.note"""
awkward_fields = st.dictionaries(
    st.sampled_from(_FIELDS.split()), st.lists(_values, max_size=2), max_size=8
)
