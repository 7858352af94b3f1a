"""How often styled text has the words that citeproc-js prints. docs/styles.md has the method."""

import argparse
import re
import runpy
import subprocess
import sys
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import orjson

from citation import csl, styles
from citation.record import Record
from citation.style_files import locale_files, style_files
from resolver.exchange.entry import Entry
from resolver.exchange.readers import read_path
from resolver.resolution.links import linked

STYLES = {
    "apa": "apa",
    "mla": "modern-language-association",
    "chicago": "chicago-author-date",
    "harvard": "harvard-cite-them-right",
    "vancouver": "nlm-citation-sequence",
}
TARGET = 0.98

Writer = Callable[[Record, Mapping[str, str]], str]


@dataclass(frozen=True)
class Pair:
    ours: str
    reference: str

    @property
    def same_words(self) -> bool:
        return _words(self.ours) == _words(self.reference)

    @property
    def same_words_in_any_case(self) -> bool:
        return _words(self.ours.lower()) == _words(self.reference.lower())

    @property
    def same_text(self) -> bool:
        return self.ours.split() == self.reference.split()


def _words(text: str) -> list[str]:
    """Normalised, because citeproc-js writes a superscript as plain digits."""
    return re.findall(r"\w+", unicodedata.normalize("NFKC", text))


def records_in(corpus: Path) -> Iterator[Record]:
    """Every record that the importer's readers find, and that has a DOI or handle."""
    for entry in read_path(corpus):
        if not isinstance(entry, Entry) or entry.deleted or entry.collection_title:
            continue
        if entry.metadata and entry.names:
            name = linked("https://example.org", entry.names[0])
            yield Record(entry.metadata, name, 1, publisher="Example Repository", numbered=False)


def by_citeproc_js(records: Sequence[Record], style: str, citeproc: Path) -> list[str]:
    """From the item that `/citation/csl` serves, less a DOI that doi.org does not know."""
    items = [csl.item(record) for record in records]
    for record, item in zip(records, items, strict=True):
        if record.name.placeholder and record.name.scheme == "doi":
            del item["DOI"]
    job = {"style": style_files()[STYLES[style]], "locales": locale_files(), "items": items}
    done = subprocess.run(
        ["node", str(Path(__file__).with_name("citeproc.js")), str(citeproc.resolve())],
        input=orjson.dumps(job, default=str),
        stdout=subprocess.PIPE,
        check=True,
    )
    return [text.strip() for text in orjson.loads(done.stdout)]


def compare(
    records: Sequence[Record], style: str, write: Writer, references: Sequence[str]
) -> list[Pair]:
    return [
        Pair(write(record, {"style": style}).strip(), reference)
        for record, reference in zip(records, references, strict=True)
    ]


def _row(label: str, pairs: Sequence[Pair]) -> str:
    counts = (
        sum(pair.same_words_in_any_case for pair in pairs),
        sum(pair.same_words for pair in pairs),
        sum(pair.same_text for pair in pairs),
    )
    shares = " | ".join(f"{count:,} ({count / len(pairs):.1%})" for count in counts)
    return f"| {label} | {len(pairs):,} | {shares} |"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.styles", description=__doc__)
    parser.add_argument("corpus", type=Path, help="a folder of records that can be imported")
    parser.add_argument("citeproc", type=Path, help="the folder of the npm package citeproc")
    parser.add_argument("--every", type=int, default=1, help="take only every nth record")
    parser.add_argument("--rival", help="a Python file whose `write` is measured as well")
    arguments = parser.parse_args()
    writers: dict[str, Writer] = {"gateway": styles.write}
    if arguments.rival:
        writers["rival"] = runpy.run_path(arguments.rival)["write"]
    records = list(records_in(arguments.corpus))[:: arguments.every]
    if not records:
        sys.exit(f"There are no records in {arguments.corpus}.")
    print("| Style | Citations | Same words | Also in case | Also in punctuation |")
    print("|---|--:|--:|--:|--:|")
    totals: dict[str, list[Pair]] = {label: [] for label in writers}
    for style in STYLES:
        references = by_citeproc_js(records, style, arguments.citeproc)
        for label, write in writers.items():
            pairs = compare(records, style, write, references)
            totals[label] += pairs
            print(_row(f"{style}, {label}", pairs), flush=True)
    for label, pairs in totals.items():
        print(_row(f"all, {label}", pairs))
    for pair in totals["gateway"]:
        if not pair.same_words:
            print(f"- {pair.reference}\n+ {pair.ours}", file=sys.stderr)


if __name__ == "__main__":
    main()
