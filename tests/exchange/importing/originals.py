"""What the real records say, read without the gateway's readers."""

import html
import json
import re
import unicodedata
from dataclasses import dataclass
from operator import itemgetter

from lxml import etree


@dataclass
class Original:
    name: str
    title: str
    authors: list[list[str]]  # for each, the spellings that the record gives
    year: str
    subtitle: str = ""


def originals(corpus):
    found = [
        *(o for path in sorted(corpus.glob("datacite-json/*")) for o in _from_json(path)),
        *(_from_xml(path) for path in sorted(corpus.glob("datacite-xml/*/*.xml"))),
        *(o for path in sorted(corpus.glob("oai-dc/*")) for o in _from_oai(path)),
    ]
    return [original for original in found if original.title]


def words(text):
    """A text's letters and digits, without markup, accents and case."""
    text = re.sub(r"</?[a-zA-Z][^<>]*>", "", html.unescape(text))
    letters = unicodedata.normalize("NFKD", text.casefold())
    return re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))


def _from_json(path):
    data = json.loads(path.read_text())
    data = data.get("data", data) if isinstance(data, dict) else data
    for record in data if isinstance(data, list) else [data]:
        said = record.get("attributes", record)
        titles = sorted(said["titles"], key=lambda title: bool(title.get("titleType")))
        yield Original(
            said["doi"],
            titles[0]["title"] if titles else "",
            [
                _spellings(c.get("name"), c.get("givenName"), c.get("familyName"))
                for c in said["creators"]
            ],
            str(said.get("publicationYear") or ""),
            next((t["title"] for t in titles[1:] if t.get("titleType") == "Subtitle"), ""),
        )


def _from_xml(path):
    root = etree.parse(path).getroot()
    titles = sorted(root.findall("{*}titles/{*}title"), key=lambda t: bool(t.get("titleType")))
    parts = ("{*}creatorName", "{*}givenName", "{*}familyName")
    return Original(
        root.findtext("{*}identifier").strip(),
        titles[0].text,
        [_spellings(*map(c.findtext, parts)) for c in root.iterfind("{*}creators/{*}creator")],
        root.findtext("{*}publicationYear").strip(),
        next((t.text for t in titles[1:] if t.get("titleType") == "Subtitle"), ""),
    )


def _spellings(name, given, family):
    return list(filter(None, (name, " ".join(filter(None, (given, family))))))


def _from_oai(path):
    for record in etree.parse(path).iterfind(".//{*}record"):
        dates = [date.text or "" for date in record.iterfind(".//{*}date")]
        # DSpace's timestamps are the accession; the date of issue is among the others.
        years = [(date, re.search(r"(?!9999)[0-9]{4}", date)) for date in dates]
        issued = sorted((("T" in date, year[0]) for date, year in years if year), key=itemgetter(0))
        yield Original(
            record.findtext("{*}header/{*}identifier").rpartition(":")[2],
            record.findtext(".//{*}title"),
            [[creator.text] for creator in record.iterfind(".//{*}creator") if creator.text],
            issued[0][1] if issued else "",
        )
