"""The documents that SWORD 1.3 and SWORD v2 have in common: service, entry and error."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from lxml import etree
from starlette.responses import Response

from citation.namespaces import ATOM, DCTERMS, XML_LANG
from citation.xmltools import Element, add, document, language_tag
from resolver.accounts.collections import Collection
from resolver.errors import Refusal
from resolver.model.access import Access
from resolver.model.items import Version
from resolver.model.metadata import public_part
from resolver.resolution.links import page_url
from resolver.settings import Settings

APP = "http://www.w3.org/2007/app"
ENTRY = "application/atom+xml;type=entry"
FEED = "application/atom+xml;type=feed"

_ERRORS = "http://purl.org/net/sword/error/"
_MOST_NOTES = 20
_SAME_IN_BOTH = (
    "title alternative creator contributor subject description abstract tableOfContents publisher "
    "date issued created available modified valid type format extent medium identifier source "
    "language relation isPartOf hasPart isVersionOf hasVersion replaces isReplacedBy references "
    "isReferencedBy requires isRequiredBy isFormatOf hasFormat conformsTo coverage spatial "
    "temporal rights accessRights license audience"
)
# The DCMI term for a field's qualifier, or failing that for its element.
_TERMS = {term.lower(): term for term in _SAME_IN_BOTH.split()} | {
    "author": "creator",
    "citation": "bibliographicCitation",
    "holder": "rightsHolder",
}
TREATMENTS = {
    "draft": "is a draft. Its identifiers are reserved, and resolve once it is published.",
    "in_review": "waits for a curator. Its identifiers resolve once it is published.",
    "published": "is published.",
    "withdrawn": "was withdrawn.",
    "removed": "was removed.",
}


@dataclass(frozen=True, slots=True)
class Sword:
    """One version of the protocol."""

    version: str
    namespace: str
    errors: Mapping[str, tuple[int, str]]  # by a refusal's code: the status, and the error's name

    def tag(self, name: str) -> str:
        return f"{{{self.namespace}}}{name}"

    def root(self, namespace: str, name: str) -> Element:
        prefixes = {"atom": ATOM, "sword": self.namespace, "dcterms": DCTERMS}
        default = namespace if namespace != self.namespace else ATOM
        nsmap: dict[str | None, str] = {None: default}
        nsmap.update((prefix, uri) for prefix, uri in prefixes.items() if uri != default)
        return etree.Element(f"{{{namespace}}}{name}", nsmap=nsmap)

    def service(self, settings: Settings, *features: str) -> tuple[Element, Element]:
        """The service document, and the workspace in it."""
        service = self.root(APP, "service")
        add(service, self.tag("version"), self.version)
        for feature in features:
            add(service, self.tag(feature), "true")
        add(service, self.tag("maxUploadSize"), settings.max_upload_mb * 1024)
        workspace = add(service, "workspace")
        add(workspace, f"{{{ATOM}}}title", settings.site_name)
        return service, workspace

    def offer(
        self, workspace: Element, collection: Collection, href: str, settings: Settings
    ) -> Element:
        offer = add(workspace, "collection", None, {"href": href})
        add(offer, f"{{{ATOM}}}title", collection.name)
        add(offer, "accept", "*/*")
        policy = f"By completing a deposit you accept this licence: {settings.deposit_license}"
        add(offer, self.tag("collectionPolicy"), policy)
        if collection.description:
            add(offer, f"{{{DCTERMS}}}abstract", collection.description)
        add(offer, self.tag("mediation"), "false")
        fate = "goes to a curator for review" if collection.needs_review else "is published at once"
        treatment = f"A completed deposit {fate}. New content for a published item makes a version."
        add(offer, self.tag("treatment"), treatment)
        return offer

    def entry(
        self,
        version: Version,
        settings: Settings,
        links: Sequence[tuple[str, ...]],
        notes: Sequence[str] = (),
    ) -> Element:
        """What became of a deposit. `links` has a relation, an address and perhaps a type."""
        entry = self.root(ATOM, "entry")
        add_heading(
            entry,
            f"urn:uuid:{version.item.id}",
            version.title_in(settings.vocabulary),
            version,
            settings,
        )
        state = f"Version {version.number} {TREATMENTS[version.state]}"
        treatment = " ".join([state, *closures(version, notes)])
        add(entry, "summary", treatment)
        for link in [("alternate", page_url(settings.base_url, version.names[0])), *links]:
            add(entry, "link", None, dict(zip(("rel", "href", "type"), link, strict=False)))
        add(entry, self.tag("treatment"), treatment)
        for name in version.names:
            add(entry, f"{{{DCTERMS}}}identifier", name)
        for name in version.item.names:
            add(entry, f"{{{DCTERMS}}}isVersionOf", name)
        _add_metadata(entry, version)
        return entry

    def refuse(self, refusal: Refusal) -> Response:
        # SWORD keeps its namespace for the errors that it lists, and lets a server add its own.
        status, name = self.errors.get(refusal.code, (refusal.status, ""))
        if not name and status in (400, 422):
            status, name = 400, "ErrorBadRequest"
        error = self.root(self.namespace, "error")
        error.set("href", _ERRORS + name if name else f"urn:resolver-gateway:error:{refusal.code}")
        add(error, f"{{{ATOM}}}title", "ERROR")
        add(error, f"{{{ATOM}}}updated", timestamp(None))
        add(error, f"{{{ATOM}}}summary", refusal.message)
        add(error, "treatment", "Nothing was changed.")
        return xml_response(error, "application/xml", status)


SHARED_ERRORS = {
    "wrong_content": (415, "ErrorContent"),
    "checksum_mismatch": (412, "ErrorChecksumMismatch"),
    "mediation_not_allowed": (412, "MediationNotAllowed"),
}


def closures(version: Version, notes: Sequence[str]) -> list[str]:
    """Sentences on what the public cannot read, and why."""
    item = version.item.access
    files = Counter(_how_closed(file.access) for file in version.files if not file.access.open)
    return [
        *([] if item.open else [f"The item is {_how_closed(item)}."]),
        *(f"{n:,} {'file is' if n == 1 else 'files are'} {how}." for how, n in files.items()),
        *notes[:_MOST_NOTES],
    ]


def _how_closed(access: Access) -> str:
    if access.policy == "public":
        return f"under embargo until {timestamp(access.embargo_until)}"
    return "for signed-in users" if access.policy == "users" else "restricted"


def add_heading(
    parent: Element, id_: str, title: str, version: Version | None, settings: Settings
) -> None:
    """What Atom requires of every entry and feed."""
    add(parent, "id", id_)
    add(parent, "title", title or "Untitled")
    add(parent, "updated", timestamp(version.changed_at if version else None))
    add(add(parent, "author"), "name", settings.site_name)


def timestamp(moment: datetime | None) -> str:
    return f"{(moment or datetime.now(UTC)).astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"


def xml_response(
    root: Element, media_type: str, status: int = 200, location: str | None = None
) -> Response:
    return Response(document(root), status, {"Location": location} if location else {}, media_type)


def _add_metadata(entry: Element, version: Version) -> None:
    for field, values in public_part(version.metadata).items():
        schema, *parts = field.lower().split(".")
        term = _TERMS.get(parts[-1]) or _TERMS.get(parts[0])
        if term and schema in ("dc", "dcterms") and "provenance" not in parts:
            for value in values:
                language = {XML_LANG: language_tag(value.get("language") or "")}
                add(entry, f"{{{DCTERMS}}}{term}", value["value"], language)
