"""BibTeX and biblatex entries."""

import re
from collections.abc import Mapping, Sequence
from hashlib import blake2s
from operator import attrgetter

from citation import tex
from citation.authors import Author
from citation.dates import MONTHS
from citation.languages import babel_name
from citation.record import Name, Record, Value
from citation.tex import escape, unprinted, verbatim
from citation.text import one_line, styled_line
from citation.work import Work, read_work

_DRYAD = re.compile(r"10\.5061/(dryad(?:\.[a-z0-9]+)+)")
_NOT_IN_A_KEY = re.compile(rb"[^a-z0-9]+")
_AND = re.compile(r"(?<![^ ])and(?![^ ,])", re.IGNORECASE)
_WORD = "[A-ZÀ-Ö][A-Za-zà-öø-ÿ.]*+(?<!A[Nn][Dd])"
_ORDINARY_NAMES = re.compile(rf"(?:{_WORD},(?: {_WORD})++\n?)++")
_ABOUT = re.compile(r"(?<![\w/])~(?=\d)")
_IN_A_BOOK = ("incollection", "inproceedings")
_DETAILS = attrgetter(
    *("series", "number", "volume", "issue", "first_page", "last_page"),
    *("edition", "place", "issn", "isbn"),
)
_THESES = ("phdthesis", "mastersthesis")
_LISTS = ("institution", "organization", "location")  # biblatex splits these at `and`


def write(record: Record, options: Mapping[str, str]) -> str:
    return _entry(record, biblatex=False)


def write_biblatex(record: Record, options: Mapping[str, str]) -> str:
    return _entry(record, biblatex=True)


def key(name: Name) -> str:
    """Safe ASCII that is the same for every spelling of a name, and differs between names.

    Dryad's dotted DOIs lose nothing as `dryad_r460n_2`. Any other name would lose its prefix or
    its punctuation, so a digest of the whole name follows.
    """
    folded = name.value.encode(errors="replace").lower()
    if folded.startswith(b"10.5061/") and (match := _DRYAD.fullmatch(folded.decode())):
        return match[1].replace(".", "_")
    stem = _NOT_IN_A_KEY.sub(b"_", folded.split(b"/", 1)[-1])[:40].strip(b"_").decode()
    if not stem[:1].isalpha():
        stem = f"{name.scheme}_{stem}".rstrip("_")
    return f"{stem}_{blake2s(folded, digest_size=5).hexdigest()}"


def _entry(record: Record, biblatex: bool) -> str:
    work = read_work(record)
    kind = work.type.biblatex if biblatex else work.type.bibtex
    lines = [f"@{kind}{{{key(record.name)}", _titles(work, biblatex)]
    if work.authors:
        lines.append(f"author = {{{_names(work.authors)}}}")
    if work.editors:
        lines.append(f"editor = {{{_names(work.editors)}}}")
    if date := work.issued:
        lines.append(f"date = {{{date}}}" if biblatex else f"year = {{{date.year}}}")
        if date.month and not biblatex:
            lines.append(f"month = {MONTHS[date.month - 1][:3]}")
    lines += _placement(work, biblatex)
    if work.version:
        lines.append(f"version = {{{escape(work.version)}}}")
    publisher = work.publisher and (_one_item if biblatex else escape)(work.publisher)
    if kind == "misc" and not biblatex:
        # The only field for either that every classic style prints. `\\url` needs a package.
        lines.append(f"howpublished = {{{publisher}{publisher and ', '}{unprinted(work.url)}}}")
    lines += _links(record.name, work)
    if publisher:
        lines.append(f"publisher = {{{publisher}}}")
    return ",\n  ".join(lines + _description(work)) + "\n}\n"


def _description(work: Work) -> list[str]:
    lines = []
    if work.abstract:
        # Zotero and citation-js share no command for a tilde, but this one means "about".
        abstract = _ABOUT.sub("∼", work.abstract) if "~" in work.abstract else work.abstract
        lines.append(f"abstract = {{{unprinted(abstract)}}}")
    if work.keywords:
        lines.append(f"keywords = {{{unprinted(', '.join(work.keywords))}}}")
    # biblatex prints `language`, and stops at a value that it does not know.
    if work.language and (language := babel_name(work.language)):
        lines.append(f"langid = {{{language}}}")
    if work.note or work.citation or work.published_doi:
        lines += _notes(work)
    return lines


def _titles(work: Work, biblatex: bool) -> str:
    """Formulas pass only in biblatex. Reference managers read the other, and would garble them."""
    if work.subtitle and not biblatex:
        return f"title = {{{tex.styled_title(work.styled_title())}}}"
    line = f"title = {{{_title(work.title, work.stored_title, biblatex)}}}"
    if work.subtitle:
        line += f",\n  subtitle = {{{_title(work.subtitle, work.stored_subtitle, biblatex)}}}"
    return line


def _title(text: str, stored: Value | None, formulas: bool) -> str:
    if stored and (stored["value"] != text or "$" in text):
        return tex.styled_title(styled_line(stored["value"]), formulas)
    return tex.title(text)


def _notes(work: Work) -> list[str]:
    """Styles print `note`. So a free-text citation is there only if it alone names the journal."""
    printed, remarks = [work.note], work.remarks()
    if work.citation and not work.container and work.type.bibtex in ("article", *_IN_A_BOOK):
        printed.append(work.citation)
        del remarks[0]
    notes = (("note", escape(" ".join(printed).strip())), ("annote", unprinted(" ".join(remarks))))
    return [f"{field} = {{{text}}}" for field, text in notes if text]


def _links(name: Name, work: Work) -> list[str]:
    lines = [f"url = {{{verbatim(work.url)}}}"]
    if doi := work.cited_doi:
        lines.append(f"doi = {{{verbatim(doi)}}}")
    if name.scheme == "hdl" and not name.placeholder:
        lines += f"eprint = {{{verbatim(one_line(name.value))}}}", "eprinttype = {hdl}"
    return lines


def _placement(work: Work, biblatex: bool) -> list[str]:
    """Where the work appeared: its journal or book, or the body that issued it."""
    kind = work.type.bibtex
    container = "journaltitle" if biblatex else "journal"
    if kind == "misc" and not biblatex and not any(_DETAILS(work)):
        return [f"journal = {{{escape(work.container)}}}"] if work.container else []  # a dataset
    fields = [
        ("booktitle" if kind in _IN_A_BOOK else container, work.container),
        ("series", work.series),
        ("volume", work.volume),
        ("number", work.issue or work.number),
        ("edition", work.edition),
        ("location" if biblatex else "address", work.place),
        ("issn", work.issn),
        ("isbn", work.isbn),
    ]
    if kind in _THESES:
        fields.append(("institution" if biblatex else "school", work.school or work.publisher))
        fields.append(("type", work.degree or work.type.label))
    elif kind == "techreport":
        fields += [("institution", work.publisher), ("type", work.type.label)]
    elif biblatex and work.type.biblatex in ("misc", "software", "online", "unpublished"):
        fields.append(("organization", work.publisher))  # these types print no publisher
    lines = [
        f"{field} = {{{_one_item(value) if biblatex and field in _LISTS else escape(value)}}}"
        for field, value in fields
        if value
    ]
    if work.first_page or work.last_page:
        lines.append(f"pages = {{{escape(work.pages('–')).replace('–', '--')}}}")
    return lines


def _one_item(text: str) -> str:
    """Keep `and` from splitting a value that is read as a list."""
    text = escape(text)
    return _AND.sub(r"{\g<0>}", text) if "and" in text.lower() else text


def _names(authors: Sequence[Author]) -> str:
    names = [author.name for author in authors if author.family]
    # One look at them all finds most lists to need no escape.
    if len(names) == len(authors) and _ORDINARY_NAMES.fullmatch("\n".join(names)):
        return " and ".join(names)
    ordinary = _ORDINARY_NAMES.fullmatch
    return " and ".join([a.name if a.family and ordinary(a.name) else _name(a) for a in authors])


def _name(author: Author) -> str:
    name, family, given = author.name, author.family, author.given
    if not family:
        return f"{{{escape(name)}}}"
    if family.isalpha() and not author.suffix and "and" not in name.lower():
        return escape(name)
    surname = _one_item(author.surname)
    if " " in family and not family.istitle():
        # BibTeX would take everything up to the last lower-case word for a particle.
        surname = f"{author.particle} {{{escape(family)}}}".lstrip()
    return ", ".join(filter(None, [surname, author.suffix, _one_item(given)]))
