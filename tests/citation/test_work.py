import pytest
from hypothesis import given, settings

from citation.authors import read_author
from citation.dates import read_date
from citation.suggested import suggested
from citation.text import plain
from citation.work import read_work
from tests.citation.samples import REFERENCE, awkward_text, record


@pytest.mark.parametrize(
    "text",
    [
        "pH < 7",
        "a<b and c>d",
        "a<b>c",
        "<script>alert(1)</script>",
        "R&D",
        "AT&T;",
        "?a&copy=1",
        "می\u200cخواهم",
        "&notit;",
    ],
)
def test_text_that_only_looks_like_markup_is_kept(text):
    assert plain(text) == text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("<I>E. coli</I> in H<sub>2</sub>O", "E. coli in H₂O"),
        ('<p class="x">One.</p><p>Two.<br/>Three.', "One. Two. Three."),
        ("<jats:p>A <jats:italic>b</jats:italic></jats:p>", "A b"),
        ("<math><mi>x</mi><annotation encoding='tex'>x</annotation></math>", "x"),
        ("&lt;i&gt;Salt&lt;/i&gt; &amp;amp; caf&#xE9;", "Salt & café"),
        (" a\x00b\u2028c\x85d\r\n e\ufeff", "ab c d e"),
        ("long " * 50 + "\x7fend\n", "long " * 50 + "end"),
    ],
)
def test_markup_entities_and_controls_are_removed(text, expected):
    assert plain(text) == expected


@settings(max_examples=100)
@given(awkward_text)
def test_plain_text_is_one_encodable_line(text):
    line = plain(text).encode().decode()
    assert line.splitlines() in ([], [line.strip()])


@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ("Roe,Ann", ("", "Roe", "Ann", "")),
        ("van der Berg, Jan", ("van der", "Berg", "Jan", "")),
        ("King, Martin Luther, Jr.", ("", "King", "Martin Luther", "Jr.")),
        ("King, Jr., Martin", ("", "King", "Martin", "Jr.")),
        ("King III, Martin", ("", "King", "Martin", "III")),
        ("Roe, Ann, 1901-1980", ("", "Roe", "Ann", "")),
        ("山田, 太郎", ("", "山田", "太郎", "")),
    ],
)
def test_a_name_with_a_comma_is_split(name, parts):
    author = read_author({"value": name})
    assert (author.particle, author.family, author.given, author.suffix) == parts


@pytest.mark.parametrize(
    "value",
    [
        {"value": "Ann Roe"},
        {"value": "Sukarno", "kind": "person"},
        {"value": "Fish, Game", "kind": "organization"},
        {"value": "Fish, Game", "authority": "https://ror.org/012345678"},
        {"value": "University of Nowhere, Eastside"},
        {"value": "Roe, A., Lind, B."},
    ],
)
def test_other_names_are_kept_whole(value):
    author = read_author(value)
    assert (author.name, author.family) == (value["value"], "")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2024-06-03T23:00:00-05:00", "2024-06-03"),
        ("2024/6", "2024-06"),
        ("20240603", "2024-06-03"),
        ("2023-02-29", "2023-02"),
        ("2024-13-01", "2024"),
        ("1990-1995", "1990/1995"),
        ("2010-01/2012-03-04", "2010-01/2012-03-04"),
        ("3 June 2024", "2024-06-03"),
        ("[c1999?]", "1999"),
        ("03/04/2020", "2020"),
        ("n.d.", "None"),
        ("0000", "None"),
        ("-1200", "None"),
    ],
)
def test_dates_are_read_only_as_far_as_they_are_certain(text, expected):
    assert str(read_date(text)) == expected


@pytest.mark.parametrize(
    ("types", "expected"),
    [
        (["info:eu-repo/semantics/masterThesis"], ("THES", "mastersthesis", "thesis")),
        (["http://purl.org/coar/resource_type/c_6501"], ("JOUR", "article", "article-journal")),
        (["Peer reviewed", "Book chapter", "Book"], ("CHAP", "incollection", "chapter")),
        (["Text", "Technical Report"], ("RPRT", "techreport", "report")),
        (["http://purl.org/dc/dcmitype/Software"], ("COMP", "misc", "software")),
        ([], ("ELEC", "misc", "document")),
    ],
)
def test_the_first_telling_type_wins(types, expected):
    found = read_work(record({"dc.type": types})).type
    assert (found.ris, found.bibtex, found.csl) == expected


def test_preferred_fields_win_in_any_order_and_prism_in_any_case():
    fields = {"dc.description.abstract": "A", "dc.description": "B", "prism.STARTINGPAGE": "5"}
    work = read_work(record(fields | {"datacite.version": "v1.0"}))
    assert (work.abstract, work.first_page, work.version) == ("A", "5", "v1.0")


def test_suggested_citation_follows_apa():
    assert suggested(REFERENCE) == (
        "Roe, A. (2012). Data from: Testing embargo (Version 2) [Data set]. "
        "Dryad Digital Repository. https://doi.org/10.5061/dryad.r460n.2"
    )


def test_suggested_citation_shortens_a_long_list_of_authors():
    text = suggested(record({"dc.creator": [f"Roe{n}, Jean-Luc" for n in range(3000)]}))
    assert "Roe18, J.-L., … Roe2999, J.-L. (n.d.)." in text
