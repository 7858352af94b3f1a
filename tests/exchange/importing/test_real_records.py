"""The real corpus, imported into a running server and read back by other people's parsers."""

import html
import json
import os
import re
import subprocess
import unicodedata
from urllib.parse import unquote

import httpx
import jsonschema
import pytest
import rispy
from lxml import etree
from pybtex.database import parse_string

from tests.exchange.importing.originals import originals, words
from tests.support.servers import run_command, running_server
from tests.support.site import resource

FOLDERS = ("datacite-json", "datacite-xml", "oai-dc")
FORMATS = {
    "html": "text/html",
    "ris": "application/x-research-info-systems",
    "bib": "application/x-bibtex",
    "csl": "application/vnd.citationstyles.csl+json",
    "datacite": "application/vnd.datacite.datacite+xml",
}


@pytest.fixture(scope="module")
def answers(shared, new_database, tmp_path_factory):
    """For each record with a title: what it says, and the server's answer in each format."""
    folder = tmp_path_factory.mktemp("real")
    with new_database() as url:
        environment = os.environ | {"RESOLVER_DATABASE_URL": url, "RESOLVER_DATA_DIR": str(folder)}
        with (
            running_server(environment, folder) as server,
            httpx.Client(base_url=server.url, trust_env=False, timeout=60) as client,
        ):
            done = run_command(environment, "import", *(shared / "corpus" / f for f in FOLDERS))
            assert done.stdout.startswith("698 imported")

            def get(name, media_type):
                response = client.get(resource(name), headers={"Accept": media_type})
                return response.raise_for_status().text

            found = originals(shared / "corpus")
            assert len(found) > 550
            return [(o, {f: get(o.name, kind) for f, kind in FORMATS.items()}) for o in found]


def disagreements(answers, cited, as_parsed=list):
    """`cited` has the title, authors, year and addresses that a parser found for each."""
    wrong = []
    for (original, _), (title, authors, year, *names) in zip(answers, cited, strict=True):
        stated = as_parsed(original.authors)
        same_authors = len(authors) == len(stated) and all(
            any(parts_of(author) == parts_of(spelling) for spelling in spellings)
            for author, spellings in zip(authors, stated, strict=True)
        )
        whole = f"{original.title} {original.subtitle}"
        checks = (
            (letters(title) == letters(whole), title, whole),
            (same_authors, authors, original.authors),
            (str(year or "") == original.year, year, original.year),
            (
                any((name or "").lower().endswith(original.name.lower()) for name in names),
                names,
                original.name,
            ),
        )
        wrong += [(original.name, got, expected) for agrees, got, expected in checks if not agrees]
    return wrong


def letters(title):
    """BibTeX has Greek letters by their names, and `$\\surd$` for a root sign."""
    title = re.sub(r"\\(?:surd|textbackslash|textit|rightarrow|ell)", "", title.replace("ℓ", ""))
    names = (
        unicodedata.name(c).split()[-1] if "α" <= c <= "ω" else c for c in "".join(words(title))
    )
    return "".join(names).lower().replace("lamda", "lambda")


def parts_of(name):
    """In any order. Parsers differ on whether "VB" is a name or two initials."""
    return sorted(words(re.sub(r"(?<=[A-Z0-9])(?=[A-Z])", " ", name)))


def together(answers, format_name):
    return "\n".join(texts[format_name] for _, texts in answers)


def through(command, text):
    return subprocess.run(command, input=text.encode(), capture_output=True, check=True).stdout


def test_each_page_shows_its_title_and_name(answers):
    for original, texts in answers:
        heading = re.search(r"<h1.*?</h1>", texts["html"], re.DOTALL)[0]
        assert "".join(words(original.title)) in "".join(words(heading))
        assert original.name.lower() in html.unescape(texts["html"]).lower()


def test_rispy_reads_what_the_source_says(answers):
    cited = [
        (e["primary_title"], e.get("authors", []), e.get("year"), e.get("doi"), e["urls"][0])
        for e in rispy.loads(together(answers, "ris"))
    ]
    assert disagreements(answers, cited) == []


def test_bibutils_reads_what_the_source_says(answers, tool):
    mods = etree.fromstring(through([tool("ris2xml"), "-i", "utf8"], together(answers, "ris")))
    cited = [
        (
            " ".join(entry.find("{*}titleInfo").itertext()),
            [
                " ".join(part.text or "" for part in name.iterfind("{*}namePart"))
                for name in entry.iterfind("{*}name")
                if name.findtext("{*}role/{*}roleTerm") == "author"
            ],
            (entry.findtext(".//{*}dateIssued") or entry.findtext(".//{*}date") or "")[:4],
            # It takes the first from UR, and leaves that percent-encoded.
            *(
                unquote(name.text)
                for name in entry.iter("{*}identifier", "{*}url")
                if name.get("type") != "citekey"
            ),
        )
        for entry in mods
    ]

    def as_parsed(authors):
        """bibutils cuts names at "and", and drops a second author of the same name."""
        cut = []
        for spellings in authors:
            parts = re.split(" and ", spellings[0], flags=re.IGNORECASE)
            cut += [(part,) for part in parts] if len(parts) > 1 else [tuple(spellings)]
        return list({spellings[0].replace(",", ""): spellings for spellings in cut}.values())

    assert disagreements(answers, cited, as_parsed) == []


def test_pybtex_reads_what_the_source_says(answers):
    def untex(text):
        return re.sub(r"\\[a-zA-Z]+|[{}]", "", text)

    cited = [
        (
            entry.fields["title"],
            [untex(str(person)) for person in entry.persons.get("author", ())],
            entry.fields.get("year"),
            entry.fields.get("doi"),
            entry.fields["url"],
        )
        for entry in parse_string(together(answers, "bib"), "bibtex").entries.values()
    ]
    assert disagreements(answers, cited) == []


def test_pandoc_reads_what_the_source_says(answers, tool):
    command = [tool("pandoc"), "-f", "bibtex", "-t", "csljson"]
    cited = [
        (
            entry["title"],
            [
                " ".join(part for part in author.values() if isinstance(part, str))
                for author in entry.get("author", ())
            ],
            entry.get("issued", {}).get("date-parts", [[None]])[0][0],
            entry.get("DOI"),
            entry["URL"],
        )
        for entry in json.loads(through(command, together(answers, "bib")))
    ]
    assert disagreements(answers, cited) == []


def test_datacite_xml_and_csl_json_are_valid(answers, shared):
    xsd = etree.XMLSchema(file=str(shared / "schemas/datacite-4.7/metadata.xsd"))
    csl = jsonschema.Draft7Validator(json.loads((shared / "schemas/csl/csl-data.json").read_text()))
    for _, texts in answers:
        xsd.assertValid(etree.fromstring(texts["datacite"].encode()))
    csl.validate([json.loads(texts["csl"]) for _, texts in answers])
