"""BibTeX and biblatex entries."""

import re
from collections.abc import Mapping, Sequence
from hashlib import blake2s

from citation import tex
from citation.authors import Author
from citation.dates import MONTHS
from citation.record import Name, Record
from citation.tex import escape, verbatim
from citation.text import one_line
from citation.work import Work, read_work

_DRYAD = re.compile(r"10\.5061/(dryad(?:\.[a-z0-9]+)+)")
_NOT_IN_A_KEY = re.compile(rb"[^a-z0-9]+")
_AND = re.compile(r"(?<![^ ])and(?![^ ,])", re.IGNORECASE)
_IN_A_BOOK = ("incollection", "inproceedings")
_THESES = ("phdthesis", "mastersthesis")
_LISTS = ("institution", "organization")  # biblatex splits these at `and`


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
    if match := _DRYAD.fullmatch(folded.decode()):
        return match[1].replace(".", "_")
    stem = _NOT_IN_A_KEY.sub(b"_", folded.split(b"/", 1)[-1])[:40].strip(b"_").decode()
    if not stem[:1].isalpha():
        stem = f"{name.scheme}_{stem}".rstrip("_")
    return f"{stem}_{blake2s(folded, digest_size=5).hexdigest()}"


def _entry(record: Record, biblatex: bool) -> str:
    work = read_work(record)
    kind = work.type.biblatex if biblatex else work.type.bibtex
    lines = [f"@{kind}{{{key(record.name)}", f"title = {{{tex.title(work.title)}}}"]
    if biblatex and work.subtitle not in work.title:
        lines.append(f"subtitle = {{{tex.title(work.subtitle)}}}")
    if work.authors:
        lines.append(f"author = {{{_names(work.authors)}}}")
    if work.editors:
        lines.append(f"editor = {{{_names(work.editors)}}}")
    if date := work.issued:
        lines.append(f"date = {{{date}}}" if biblatex else f"year = {{{date.year}}}")
        if date.month and not biblatex:
            lines.append(f"month = {MONTHS[date.month - 1][:3]}")
    lines += _placement(work, biblatex)
    lines.append(f"version = {{{escape(work.version)}}}")
    lines += _links(record.name, work)
    if work.publisher:
        lines.append(f"publisher = {{{(_one_item if biblatex else escape)(work.publisher)}}}")
    for field, value in (
        ("abstract", work.abstract),
        ("keywords", ", ".join(work.keywords)),
        ("language", work.language),
        ("note", work.note),
    ):
        if value:
            lines.append(f"{field} = {{{escape(value)}}}")
    return ",\n  ".join(lines) + "\n}\n"


def _links(name: Name, work: Work) -> tuple[str, ...]:
    url = f"url = {{{verbatim(work.url)}}}"
    if work.doi:
        return url, f"doi = {{{verbatim(work.doi)}}}"
    if name.scheme == "hdl" and not name.placeholder:
        return url, f"eprint = {{{verbatim(one_line(name.value))}}}", "eprinttype = {hdl}"
    return (url,)


def _placement(work: Work, biblatex: bool) -> list[str]:
    """Where the work appeared: its journal or book, or the body that issued it."""
    kind = work.type.bibtex
    placed = work.container or work.series or work.volume or work.issue or work.issn or work.isbn
    if kind == "misc" and not (biblatex or placed or work.first_page or work.last_page):
        return []  # as for most datasets
    container = "journaltitle" if biblatex else "journal"
    fields = [
        ("booktitle" if kind in _IN_A_BOOK else container, work.container),
        ("series", work.series),
        ("volume", work.volume),
        ("number", work.issue),
        ("issn", work.issn),
        ("isbn", work.isbn),
    ]
    if kind in _THESES:
        fields.append(("institution" if biblatex else "school", work.school or work.publisher))
        fields.append(("type", work.degree or work.type.label))
    elif kind == "techreport":
        fields += [("institution", work.publisher), ("type", work.type.label)]
    elif biblatex and work.type.biblatex in ("misc", "software", "online"):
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
    return " and ".join(map(_name, authors))


def _name(author: Author) -> str:
    name, family, given = author.name, author.family, author.given
    if not family:
        return f"{{{escape(name)}}}"
    if family.isalpha() and not author.suffix and "and" not in name.lower():
        return name if given.isalpha() else escape(name)
    surname = _one_item(author.surname)
    if " " in family and not family.istitle():
        # BibTeX would take everything up to the last lower-case word for a particle.
        surname = f"{author.particle} {{{escape(family)}}}".lstrip()
    return ", ".join(filter(None, [surname, author.suffix, _one_item(given)]))
