"""A citation for pages, written by hand because the CSL engine costs milliseconds.

It resembles APA but is not that style's text, and nothing may call it so.
"""

from collections.abc import Sequence

from citation.authors import Author
from citation.record import Record
from citation.work import Work, read_work

_MOST_AUTHORS = 20
_SCRIPTS_WITH_INITIALS = "\u0530"  # Latin, Greek and Cyrillic come before this


def suggested(record: Record, work: Work | None = None) -> str:
    """Plain text that ends with the record's URL. `work` saves reading the record again."""
    work = work or read_work(record)
    year = f"({work.issued.year if work.issued else 'n.d.'})."
    title = work.full_title + (f" (Version {work.version})" if work.version else "")
    if work.type.label:
        title += f" [{work.type.label}]"
    if work.authors:
        opening = [_sentence(_names(work.authors)), year, _sentence(title)]
    elif work.editors:
        role = "Eds." if len(work.editors) > 1 else "Ed."
        opening = [f"{_names(work.editors)} ({role}).", year, _sentence(title)]
    else:
        opening = [_sentence(title), year]
    return " ".join(filter(None, [*opening, _sentence(_source(work)), work.url]))


def _source(work: Work) -> str:
    if work.container and work.type.bibtex == "article":
        volume = work.volume + (f"({work.issue})" if work.issue else "")
        return ", ".join(filter(None, [work.container, volume, work.pages("–")]))
    if work.container and work.type.bibtex in ("incollection", "inproceedings"):
        pages = f" (pp. {work.pages('–')})" if work.pages() else ""
        return f"{_sentence(f'In {work.container}{pages}')} {work.publisher}".rstrip()
    return work.school or work.publisher


def _sentence(text: str) -> str:
    return text + "." if text and text[-1] not in ".?!。" else text


def _names(authors: Sequence[Author]) -> str:
    last = _name(authors[-1])
    if len(authors) == 1:
        return last
    leading = ", ".join(map(_name, authors[: min(len(authors), _MOST_AUTHORS) - 1]))
    return f"{leading}, {'…' if len(authors) > _MOST_AUTHORS else '&'} {last}"


def _name(author: Author) -> str:
    if not author.family:
        return author.name
    given = author.given
    if given.isalpha():
        initials = _initial(given) if given[0].isupper() else given
    else:
        words = given.replace(".-", "-").replace(".", " ").split()
        initials = " ".join(
            ["-".join(map(_initial, w.split("-"))) if w[0].isupper() else w for w in words]
        )
    name = f"{author.surname}, {initials}" if initials else author.surname
    return f"{name}, {author.suffix}" if author.suffix else name


def _initial(word: str) -> str:
    return (
        f"{word[0]}." if word and (word[0] < _SCRIPTS_WITH_INITIALS or word[0].isupper()) else word
    )
