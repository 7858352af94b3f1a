"""What a landing page's `<head>` tells reference managers and search engines."""

from collections.abc import Sequence

from markupsafe import Markup

from citation import jsonld
from citation.full_text import pdf_url
from citation.record import Record
from citation.work import Work
from resolver.web.machines.links import Link
from resolver.web.pages.flattening import escaped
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
    "collection": "document",
    "thesis": "thesis",
    "report": "report",
    "paper-conference": "conferencePaper",
    "post-weblog": "blogPost",
    "webpage": "webpage",
}


def head(record: Record, work: Work, links: Sequence[Link], *, listed: bool) -> Markup:
    """`listed` is false for what search engines should not offer: drafts and tombstones."""
    tags = _highwire(work) + _placement(record, work) + _dublin_core(work)
    if not listed:
        tags.append(("robots", "noindex"))
    lines = [f'<meta name="{name}" content="{escaped(text)}">' for name, text in tags if text]
    lines += [
        f'<link rel="{relations}" href="{escaped(url)}" type="{media_type}">'
        if media_type
        else f'<link rel="{relations}" href="{escaped(url)}">'
        for relations, url, media_type in [("canonical", record.page_url, ""), *links]
    ]
    if listed:
        # The writer escapes `<`, so nothing in the text can end the element.
        lines.append(f'<script type="application/ld+json">{jsonld.embedded(record, work)}</script>')
    return Markup("\n".join(lines))


def _highwire(work: Work) -> list[Tag]:
    return [
        ("citation_title", work.full_title),
        *[("citation_author", author.name) for author in work.authors],
        *[("citation_editor", editor.name) for editor in work.editors],
        ("citation_publication_date", "/".join(map(str, work.issued.parts)) if work.issued else ""),
        ("citation_publisher", work.publisher),
        ("citation_doi", work.cited_doi),
        ("citation_public_url", work.url),
        ("citation_abstract", work.abstract),
        ("citation_language", work.language),
        ("citation_keywords", "; ".join(work.keywords)),
        ("so:version", work.version),
        ("description", shortened(work.abstract, 200)),
    ]


def _placement(record: Record, work: Work) -> list[Tag]:
    if work.type.csl in ("dataset", "software"):
        return []
    tags = [
        (_CONTAINERS.get(work.type.bibtex, ""), work.container),
        (_INSTITUTIONS.get(work.type.csl, ""), work.school or work.publisher),
        ("citation_volume", work.volume),
        ("citation_issue", work.issue),
        ("citation_firstpage", work.first_page),
        ("citation_lastpage", work.last_page),
        ("citation_issn", work.issn),
        ("citation_isbn", work.isbn),
        ("citation_pdf_url", pdf_url(record, work)),
    ]
    return [tag for tag in tags if tag[0]]


def _dublin_core(work: Work) -> list[Tag]:
    creators = work.authors if len(work.authors) <= _MOST_REPEATED else ()
    return [
        ("DC.type", _ZOTERO_TYPES.get(work.type.csl, work.type.datacite)),
        ("DC.title", work.full_title),
        *[("DC.creator", author.name) for author in creators],
        ("DC.date", work.issued.iso if work.issued else ""),
        ("DC.publisher", work.publisher),
        ("DC.identifier", work.url),
        ("DC.rights", work.rights or work.rights_url),
    ]
