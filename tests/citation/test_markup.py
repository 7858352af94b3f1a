import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree, html
from pybtex.database import parse_string

from citation.markup import unstyled
from citation.safe_html import safe_html
from citation.text import plain, prose, styled_line
from tests.citation.samples import awkward_text, write

ABSTRACT = "<p>About 10<sup>6</sup> <em>cells</em>.</p>"
ABSTRACT += '<p>See <a href="https://example.org/m">the map</a>.</p>'
_TAGS = """<i> </i> <b> </b> <sup> </sup> <sub> </sub> <p> <br/> </a> <script> <!-- &lt;i&gt;
$ \\sqrt https://example.org/"x javascript:x 2 β „ ⁶"""
_LINKS = ['<a href="javascript:x">', '<a href="https://example.org" onclick="x">', "<img src=x>"]
marked_up = st.lists(st.sampled_from(_TAGS.split() + _LINKS) | awkward_text, max_size=10).map(
    "".join
)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("10<sup>6</sup> cells", "10⁶ cells"),
        ("m s<SUP>−1</SUP>, <jats:sup>14</jats:sup>C", "m s⁻¹, ¹⁴C"),
        ("10&lt;sup&gt;-3&lt;/sup&gt;", "10⁻³"),
        ("10<sup>2.5</sup> and C<sub>org</sub>", "10^(2.5) and C_org"),
        ("21<sup>st</sup> Brand<sup>®</sup>", "21st Brand®"),
        ("<mml:msup><mml:mi>x</mml:mi><mml:mn>2</mml:mn></mml:msup>", "x²"),
        ("<msubsup><mi>x</mi><mn>1</mn><mrow><mo>-</mo><mn>2</mn></mrow></msubsup>", "x₁⁻²"),
    ],
)
def test_scripts_keep_their_meaning_in_plain_text(text, expected):
    assert plain(text) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("One.\r\n\r\nTwo.", "One.\n\nTwo."),
        ("One.\nTwo.", "One.\n\nTwo."),
        ("Wrapped at a\nwidth.\nStill.\n\nTwo.", "Wrapped at a width. Still.\n\nTwo."),
        ('<a href="https://example.org/">example.org</a>', "example.org"),
    ],
)
def test_paragraphs_are_told_from_wrapped_lines(text, expected):
    assert prose(text) == expected


def test_each_format_has_an_abstract_in_its_own_form():
    fields = {"dc.description.abstract": ABSTRACT}
    one, two = "About 10⁶ cells.", "See the map (https://example.org/m)."
    assert f"AB  - {one} {two}\r\n" in write("ris", fields)
    assert f"abstract = {{{one} {two}}}" in write("bib", fields)
    assert {
        json.loads(write("csl", fields))["abstract"],
        json.loads(write("jsonld", fields))["description"],
        json.loads(write("datacite-json", fields))["descriptions"][0]["description"],
        etree.fromstring(write("dc", fields).encode()).findtext("{*}description"),
    } == {f"{one}\n\n{two}"}
    assert f"{one}<br/><br/>{two}" in write("datacite", fields)


def test_a_csl_title_has_the_tags_that_csl_knows():
    fields = {
        "dc.title": "<em>Carex</em> <u>in</u> H<inf>2</inf>O",
        "dc.title.subtitle": "<b>x</b>",
    }
    assert json.loads(write("csl", fields))["title"] == "<i>Carex</i> in H<sub>2</sub>O: <b>x</b>"


def test_a_page_gets_paragraphs_styles_and_links():
    rel = 'rel="nofollow ugc noopener"'
    assert safe_html(ABSTRACT + "At https://example.org/a_(b)?c&d.") == (
        "<p>About 10<sup>6</sup> <i>cells</i>.</p>"
        f'<p>See <a href="https://example.org/m" {rel}>the map</a>.</p>'
        f'<p>At <a href="https://example.org/a_(b)?c&amp;d" {rel}>'
        "https://example.org/a_(b)?c&amp;d</a>.</p>"
    )
    assert safe_html(ABSTRACT, inline=True) == "About 10<sup>6</sup> <i>cells</i>. See the map."


@pytest.mark.parametrize("text", ["a<b and c>d", "<script>alert(1)</script>", "R&D > 5"])
def test_a_page_shows_what_is_no_known_markup_as_text(text):
    (paragraph,) = html.fragments_fromstring(safe_html(text))
    assert (paragraph.text, len(paragraph)) == (text, 0)


@settings(max_examples=150)
@given(marked_up)
def test_any_value_gives_only_harmless_html(text):
    for node in html.fromstring(f"<div>{safe_html(text)}</div>").iterdescendants():
        assert node.tag in ("p", "i", "b", "sub", "sup", "a")
        assert set(node.keys()) <= {"href", "rel"}
        assert node.get("href", "http:").startswith(("http:", "https:", "ftp:"))


@settings(max_examples=150)
@given(marked_up, st.sampled_from(["bib", "biblatex"]))
def test_any_marked_up_title_is_one_bibtex_field(text, name):
    written = write(name, {"dc.title": text, "dc.title.subtitle": text + "x"})
    (entry,) = parse_string(written, "bibtex").entries.values()
    assert entry.fields["version"] == "2"
    assert bool(plain(text)) == bool(unstyled(styled_line(text)))


def test_a_block_tag_that_is_spoken_of_stays():
    title = "The <p> element and the <table> tag"
    assert plain(title) == title
    assert plain("One.<p>Two. <p> Three") == "One. Two. Three"
