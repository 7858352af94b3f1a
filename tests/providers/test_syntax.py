from contextlib import suppress
from urllib.parse import quote, unquote, urljoin

import pytest
from hypothesis import given
from hypothesis import strategies as st

from providers.syntax import MAX_BYTES, Identifier, InvalidIdentifier, parse, readings

suffixes = st.text(st.characters(exclude_categories=("Cc", "Cs")), min_size=1).filter(
    lambda text: text == text.rstrip()
)
values = st.builds("{}/{}".format, st.sampled_from(["10.5555", "1234.5", "21.T11998"]), suffixes)


def keys(text, **options):
    return [name.key for name in readings(text, **options)]


@pytest.mark.parametrize(
    "spelling",
    [
        "10.5555/a/b",
        "doi:10.5555/a/b",
        "DOI: 10.5555/a/b",
        "hdl:10.5555/a/b",
        "info:doi/10.5555/a/b",
        "info:hdl/10.5555/a/b",
        "urn:doi:10.5555/a/b",
        "urn:doi:10.5555:a%2Fb",
        "https://doi.org/10.5555/a/b",
        "https://www.doi.org/10.5555/a/b",
        "HTTP://DX.DOI.ORG/10.5555/a/b",
        "https:/doi.org/10.5555/a/b",
        "doi.org/10.5555/a/b",
        "https://hdl.handle.net/10.5555%2Fa%2Fb",
        "https://doi.org/doi:10.5555/a/b",
        "https://doi.org/https://doi.org/10.5555/a/b",
        "doi:https://doi.org/10.5555/a/b",
        "https://doi.org/10.5555/a/b?locatt=mode:legacy",
        "https://data.example.org/resource/doi:10.5555/a/b",
        "doi%3A10.5555%2Fa%2Fb",
        "  10.5555/a/b\n",
    ],
)
def test_every_spelling_is_stored_bare_and_found(spelling):
    assert parse(spelling) == Identifier("doi", "10.5555/a/b")
    assert "10.5555/a/b" in keys(spelling)


@pytest.mark.parametrize(
    "text",
    ["", "abc", "10.5555", "10.5555/", "/abc", "doi:", "10.5555/a\x00b", "https://example.org/a/b"],
)
def test_other_text_is_no_identifier(text):
    with pytest.raises(InvalidIdentifier, match="not an identifier"):
        parse(text)


def test_a_name_past_the_limit_is_refused():
    with pytest.raises(InvalidIdentifier, match=str(MAX_BYTES)):
        parse("10.5555/" + "é" * MAX_BYTES)


def test_only_ascii_letters_are_folded():
    assert parse("10.5555/ABC").key == parse("10.5555/abc").key
    assert parse("10.5555/Á").key != parse("10.5555/á").key
    assert parse("10.5555/\N{KELVIN SIGN}").key != parse("10.5555/k").key


def test_a_url_is_decoded_once_and_any_other_form_never():
    assert parse("https://doi.org/10.5555/a%2541").value == "10.5555/a%41"
    assert parse("doi:10.5555/a%41").value == "10.5555/a%41"
    assert keys("10.5555/a%41", decoded=True) == ["10.5555/a%41"]


def test_the_exact_name_is_tried_before_tidied_ones():
    assert keys("10.5555/abc).") == ["10.5555/abc).", "10.5555/abc)", "10.5555/abc"]


@pytest.mark.parametrize(
    "pasted",
    ["(doi:10.5555/abc)", "10.5555/a\u200bb\u00adc", "\ufeff10.5555/abc\xa0", "10.5555/abc。"],
)
def test_what_a_pdf_adds_is_passed_over(pasted):
    assert "10.5555/abc" in keys(pasted)


@given(values)
def test_a_name_survives_its_own_spellings(value):
    name = parse(value)
    assert name.value == value
    assert parse(str(name)) == parse(name.outside_url) == Identifier.stored(str(name)) == name
    assert parse(f"https://doi.org/{quote(value, safe='')}") == name
    assert readings(unquote(name.path), decoded=True)[0] == name


@given(st.lists(st.sampled_from([".", "..", "a"]), min_size=1, max_size=5))
def test_no_client_collapses_dots_in_a_link(parts):
    path = "/resource/" + parse("10.5555/" + "/".join(parts)).path
    assert urljoin("http://gateway.test", path) == "http://gateway.test" + path


@given(st.text() | st.from_regex(r"(doi:|https://doi\.org/|urn:doi:)?10\.5[/:][%.a2F/#? ]*"))
def test_any_text_is_read_or_refused_and_what_is_stored_is_found(text):
    with suppress(InvalidIdentifier):
        readings(text)
    try:
        name = parse(text)
    except InvalidIdentifier:
        return
    assert name.key in keys(text)
