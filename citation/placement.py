"""Where a work appeared, as far as fields that hold more than one thing tell it."""

import re
from collections.abc import Iterable, Sequence
from urllib.parse import unquote

from citation.text import one_line

_DOI = re.compile(
    r"(?:doi:? ?|info:doi/|(https?://(?:dx\.|www\.)?doi\.org/))?(10\.\d{4,}[\d.]*/\S+)",
    re.IGNORECASE,
)
_IDENTIFIER = re.compile(r"[^\s:/]*+[:/]\S++|(?:e?issn|isbn|doi)\b.*|[\d -]++X?", re.IGNORECASE)
_YEAR = re.compile(r"[ (](?:1[6-9]|20)\d\d\b")
_PAGE = r"[A-Za-z]{0,3}\d+"
_RANGE = re.compile(rf"(?:pp?\.? ?)?({_PAGE}|[ivxlc]+)(?: ?[-–—]+ ?({_PAGE}|[ivxlc]+))?\.?")
_ROMAN = re.compile("[ivxlcdm]+", re.IGNORECASE)
_LONGEST_TITLE, _LONGEST_CITATION = 300, 2000

_VOLUME = r"(?P<volume>\d{1,4})"
_ISSUE = r"(?P<issue>\d{1,5}(?:[-–/]\d{1,5})?)"
_PAGES = rf"(?P<first_page>{_PAGE})(?: ?[-–] ?(?P<last_page>{_PAGE}))?(?![\w/-])"
# Only forms in which each number's place says what it is.
_CITATIONS = [
    re.compile(pattern)
    for pattern in (
        # Symplectic Elements: `Ponds, 2020, 12 (3), pp. 45 - 67`
        rf'^(?P<container>[^,"“]++), \d{{4}}, {_VOLUME}(?: \({_ISSUE}\))?(?:,? pp?\. {_PAGES}|$)',
        # Open Journal Systems: `Ponds; Vol. 12 No. 3 (2020); 45-67`
        rf"^(?P<container>[^;]++); Vol\.? {_VOLUME},? No\.? {_ISSUE} \(\d{{4}}\)[^;]*"
        rf"(?:; {_PAGES})?",
        # Chicago: `12, no. 3 (May 2020): 45–67`
        rf" {_VOLUME}, no\. {_ISSUE} \([^()]*\d{{4}}\)(?:: {_PAGES})?",
        rf" (?<=[a-z] )(?P<volume>\d{{1,3}}) \([^()]*\d{{4}}\): {_PAGES}",
        # APA and Vancouver: `12(3), 45-67` and `2020;12(3):45-67`
        rf"[ ;]{_VOLUME} ?\((?!(?:19|20)\d\d\)){_ISSUE}\)[,:] ?(?:pp?\. ?)?{_PAGES}",
    )
]


def doi_in(text: str) -> str:
    """The bare DOI that the whole text is, or nothing."""
    match = _DOI.fullmatch(text.strip())
    return one_line(unquote(match[2]) if match[1] else match[2]) if match else ""


def is_title(text: str) -> bool:
    """As opposed to an identifier, which fields of relations hold as often."""
    return 0 < len(text) <= _LONGEST_TITLE and not _IDENTIFIER.fullmatch(text)


def citation_among(texts: Iterable[str]) -> str:
    """Simple Dublin Core files a citation with the identifiers: it has words, and a year."""
    for text in texts:
        if (", " in text or "; " in text) and _YEAR.search(text):
            return text
    return ""


def journal_among(relations: Sequence[str], citation: str) -> str:
    """The relation that the citation names, or else the only one that could be a journal."""
    titles = [text for text in relations if is_title(text) and ";" not in text]
    cited = citation.casefold()
    if named := [title for title in titles if title.casefold() in cited and title != citation]:
        return min(named, key=str.isupper)
    return titles[0] if len(titles) == 1 and titles[0] != citation else ""


def parts_of(citation: str) -> dict[str, str]:
    """Any of `container`, `volume`, `issue`, `first_page` and `last_page`."""
    for pattern in _CITATIONS if len(citation) <= _LONGEST_CITATION else ():
        if match := pattern.search(citation):
            return {part: text for part, text in match.groupdict().items() if text}
    return {}


def page_range(text: str) -> tuple[str, str]:
    match = _RANGE.fullmatch(text)
    return (match[1], match[2] or "") if match else ("", "")


def page(text: str) -> str:
    """DataCite cuts a series statement at its commas, and so finds pages such as `Korea`."""
    text = text.rpartition("; ")[2]
    return text if any(map(str.isdigit, text)) or _ROMAN.fullmatch(text) else ""


def series_and_number(text: str) -> tuple[str, str]:
    """DSpace's form joins the two with a semicolon, even when one is empty."""
    series, joined, number = (part.strip() for part in text.rpartition(";"))
    if joined and (not number or any(map(str.isdigit, number)) or _ROMAN.fullmatch(number)):
        return series, number
    return text, ""
