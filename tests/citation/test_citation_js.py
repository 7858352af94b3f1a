"""citation-js reads back what the CSL-JSON says, from RIS and from BibTeX."""

import json
import re
import subprocess
import unicodedata
from pathlib import Path

import pytest

from citation import csl
from citation.formats import formats
from tests.citation.corpus import real_records
from tests.citation.samples import record

FOLDER = Path(__file__).with_name("citation-js")
TYPES = {"ris": "@ris/file", "bib": "@bibtex/text", "biblatex": "@biblatex/text"}


@pytest.fixture(scope="module")
def read_back(tool):
    if not (FOLDER / "node_modules").is_dir():
        pytest.skip(f"citation-js is not installed: run `npm ci` in {FOLDER}")

    def read(name, records):
        text = "".join(formats()[name].write(each, {}) for each in records)
        command = [tool("node"), FOLDER / "read.js", TYPES[name]]
        done = subprocess.run(command, input=text.encode(), capture_output=True, check=True)
        return json.loads(done.stdout)

    return read


def words(text):
    """citation-js has no character for TeX's root sign, and makes words of a formula."""
    text = re.sub(r"</?(?:i|b|sub|sup|span)\b[^>]*>|\\(?:surd|rm)", "", str(text))
    return "".join(re.findall(r"[^\W_]", unicodedata.normalize("NFKC", text)))


def gist(item, format_name):
    # BibTeX has no day, and under RIS's COMP and CHAP citation-js reads only the year.
    yearly = item["type"] in ("software", "chapter")
    precision = {"bib": 2, "ris": 1 if yearly else 3}.get(format_name, 3)
    names = [
        words(" ".join(sorted(" ".join(name.values()).split()))) for name in item.get("author", ())
    ]
    return {
        "title": words(item["title"]),
        "authors": ["".join(sorted(name)) for name in names],
        "date": item["issued"]["date-parts"][0][:precision],
        "DOI": item.get("DOI"),
        "URL": item["URL"].replace("%25", "%"),  # it encodes a BibTeX `url` once more
        **{
            field: words(item.get(field, ""))
            for field in ("container-title", "volume", "issue", "page")
            if item["type"] == "article-journal"
        },
    }


@pytest.mark.parametrize("name", TYPES)
def test_real_records_are_read_back(read_back, shared, name):
    records = real_records(shared, "datacite-json", "datacite-xml", "oai-dc")
    assert len(records) > 500
    wrong = [
        (each.name.value, field, found, said)
        for each, item in zip(records, read_back(name, records), strict=True)
        for field, said in gist(csl.item(each), name).items()
        if (found := gist(item, name).get(field)) != said
    ]
    assert wrong == []


def test_ris_gives_the_whole_date_and_an_organisation_whole(read_back):
    fields = {"dc.date.issued": "2020-05-24", "dc.creator": "Sample University, Lake Unit"}
    (item,) = read_back("ris", [record(fields)])
    assert item["issued"] == {"date-parts": [[2020, 5, 24]]}
    assert [list(filter(None, name.values())) for name in item["author"]] == [
        ["Sample University Lake Unit"]
    ]


def test_bibtex_gives_markup_symbols_and_quotes_back(read_back):
    title = 'The "<i>Daphnia</i>" at 10<sup>6</sup> in CO<sub>2</sub>, C<sub>org</sub> < β'
    (item,) = read_back("bib", [record({"dc.title": title})])
    assert re.sub("</?span[^>]*>", "", item["title"]) == (
        "The “<i>Daphnia</i>” at 10⁶ in CO₂, C<sub>org</sub> < β"
    )
