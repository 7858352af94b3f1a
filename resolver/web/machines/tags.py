"""What a landing page's `<head>` tells reference managers and search engines."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from html import escape

from markupsafe import Markup

from citation import jsonld
from citation.record import Record
from citation.work import Work
from resolver.web.machines.links import Link
from resolver.web.pages.values import shortened

Tag = tuple[str, str]

_MOST_REPEATED = 100
# Zotero takes an item's type from these, so a dataset must have none, whatever journal it names.
_CONTAINERS = {
    "article": "citation_journal_title",
    "inproceedings": "citation_conference_title",
    "incollection": "citation_book_title",
}
_INSTITUTIONS = {
    "thesis": "citation_dissertation_institution",
    "report": "citation_technical_report_institution",
}
# Zotero's own names, where the usual word is too weak a hint for it.
_ZOTERO_TYPES = {
    "software": "computerProgram",
    "dataset": "Dataset",
    "book": "book",
    "chapter": "bookSection",
    "article": "preprint",
    "speech": "presentation",
    "graphic": "artwork",
    "map": "map",
    "motion_picture": "videoRecording",
    "song": "audioRecording",
    "manuscript": "manuscript",
    "document": "document",
}


def head(record: Record, work: Work, links: Sequence[Link], *, listed: bool) -> Markup:
    """`listed` is false for what search engines should not offer: drafts and tombstones."""
    tags = [*_highwire(record, work), *_dublin_core(work)]
    if not listed:
        tags.append(("robots", "noindex"))
    lines = [f'<meta name="{name}" content="{escape(text)}">' for name, text in tags if text]
    for relations, url, media_type in [Link("canonical", record.page_url), *links]:
        typed = f' type="{media_type}"' if media_type else ""
        lines.append(f'<link rel="{relations}" href="{escape(url)}"{typed}>')
    if listed:
        # The writer escapes `<`, so nothing in the text can end the element.
        described = jsonld.write(_bounded(record), {})
        lines.append(f'<script type="application/ld+json">{described}</script>')
    return Markup("\n".join(lines))


def _highwire(record: Record, work: Work) -> Iterator[Tag]:
    yield "citation_title", work.title
    yield from (("citation_author", author.name) for author in work.authors)
    yield from (("citation_editor", editor.name) for editor in work.editors)
    yield "citation_publication_date", "/".join(map(str, work.issued.parts)) if work.issued else ""
    yield "citation_publisher", work.publisher
    yield "citation_doi", work.doi
    yield "citation_public_url", work.url
    yield "citation_abstract", work.abstract
    yield "citation_language", work.language
    yield "citation_keywords", "; ".join(work.keywords)
    yield "so:version", work.version
    yield "description", shortened(work.abstract, 200)
    if work.type.csl in ("dataset", "software"):
        return
    if tag := _CONTAINERS.get(work.type.bibtex):
        yield tag, work.container
    if tag := _INSTITUTIONS.get(work.type.csl):
        yield tag, work.school or work.publisher
    yield "citation_volume", work.volume
    yield "citation_issue", work.issue
    yield "citation_firstpage", work.first_page
    yield "citation_lastpage", work.last_page
    yield "citation_issn", work.issn
    yield "citation_isbn", work.isbn
    papers = (f.url for f in record.files if (f.role, f.media_type) == ("data", "application/pdf"))
    yield "citation_pdf_url", next(papers, "")


def _dublin_core(work: Work) -> Iterator[Tag]:
    yield "DC.type", _ZOTERO_TYPES.get(work.type.csl, work.type.datacite)
    yield "DC.title", work.title
    if len(work.authors) <= _MOST_REPEATED:
        yield from (("DC.creator", author.name) for author in work.authors)
    yield "DC.date", work.issued.iso if work.issued else ""
    yield "DC.publisher", work.publisher
    yield "DC.identifier", work.url
    yield "DC.rights", work.rights or work.rights_url


def _bounded(record: Record) -> Record:
    """Without the list of versions, and with only so many files: the JSON-LD format has all."""
    lineage = record.lineage and replace(
        record.lineage, versions=(), replaces=None, parts=record.lineage.parts[:_MOST_REPEATED]
    )
    return replace(record, lineage=lineage, files=record.files[:_MOST_REPEATED])
