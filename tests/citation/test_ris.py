import re
import subprocess

import rispy
from hypothesis import given, settings
from lxml import etree

from citation import ris
from citation.work import read_work
from tests.citation.samples import HANDLE, REFERENCE, awkward_fields, record, write


def read(fields, **rest):
    (entry,) = rispy.loads(write("ris", fields, **rest))
    return entry


def test_reference_record_byte_for_byte():
    assert ris.write(REFERENCE, {}) == (
        "TY  - DATA\r\nID  - doi:10.5061/dryad.r460n.2\r\nT1  - Data from: Testing embargo\r\n"
        "AU  - Roe, Ann\r\nY1  - 2012/04/30/\r\nPY  - 2012\r\nDA  - 2012/04/30/\r\n"
        "JF  - Testing journal\r\nET  - 2\r\nPB  - Dryad Digital Repository\r\n"
        "UR  - https://doi.org/10.5061/dryad.r460n.2\r\nDO  - 10.5061/dryad.r460n.2\r\nER  - \r\n"
    )


def test_titles_are_plain_text():
    assert read({"dc.title": "Salt &amp; pH < 7"})["primary_title"] == "Salt & pH < 7"


def test_a_line_break_cannot_forge_tags():
    abstract = "First.\nAU  - Other, A.\u2028ER  - "
    entry = read({"dc.creator": "Fish and Game Office", "dc.description.abstract": abstract})
    assert entry["authors"] == ["Fish and Game Office,"]


def test_two_types_give_one_type_line():
    assert re.findall("TY  - .*\r", write("ris", {"dc.type": ["Book", "Dataset"]})) == [
        "TY  - BOOK\r"
    ]


def test_no_part_of_a_date_is_invented():
    assert read({"dc.date.issued": "2024"})["publication_year"] == "2024///"
    assert not {"year", "publication_year"} & read({}).keys()


def test_a_handle_is_a_url_and_a_tombstone_has_a_note():
    entry = read({}, name=HANDLE, note="Withdrawn.")
    assert (entry["urls"], entry["notes"], entry.get("doi")) == ([HANDLE.url], ["Withdrawn."], None)


def test_thousands_of_authors_all_arrive():
    names = [f"Roe{n}, Ann" for n in range(3000)]
    assert read({"dc.creator": names})["authors"] == names


def test_bibutils_reads_an_article(tool):
    fields = {"dc.type": "Article", "dc.title": "Почва", "dc.creator": "Roe, Ann"}
    text = write("ris", fields | {"prism.publicationName": "Soils", "prism.volume": "7"})
    run = subprocess.run([tool("ris2xml")], input=text.encode(), capture_output=True, check=True)
    mods = etree.fromstring(run.stdout)
    assert [title.text for title in mods.iter("{*}title")] == ["Почва", "Soils"]
    assert mods.findtext(".//{*}detail[@type='volume']/{*}number") == "7"


@settings(max_examples=60)
@given(awkward_fields)
def test_any_record_is_one_well_formed_entry(fields):
    text, work = write("ris", fields), read_work(record(fields))
    assert re.fullmatch(r"TY  - \w+\r\n((?!TY|ER)[A-Z][A-Z0-9]  - \S[^\r\n]*\r\n)+ER  - \r\n", text)
    entry = read(fields)
    assert entry["primary_title"] == work.full_title
    assert [name.replace(",", " ").split() for name in entry.get("authors", [])] == [
        author.name.replace(",", " ").split() for author in work.authors
    ]
