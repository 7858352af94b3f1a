import pytest
from hypothesis import given
from hypothesis import strategies as st

from resolver.errors import Invalid, TooLarge
from resolver.resolution.pasted import read_pasted

A, B = "10.5555/abc.1", "1234.5/7"


def pieces(text):
    """The keys that each piece may stand for, supposing that no line is a name as a whole."""
    lines = read_pasted(text, 2000)
    return [{name.key for name in part.names} for line in lines for part in line.parts or [line]]


@pytest.mark.parametrize(
    "text",
    [
        f"{A}\n{B}",
        f"\ufeff{A}\r\n\r\n  hdl:{B}\t\r\n,,\r\n",
        f"{A}\r{B}",
        f"{A}, {B}",
        f"{A},{B}",
        f"doi:{A};hdl:{B}",
        f"{A}\u00a0{B}",
        f"{A}\u2028{B}",
        f'["{A}","{B}"]',
        f"1. DOI: {A.upper()}.\n2. <https://hdl.handle.net/{B}>",
        f"- [Soil](https://doi.org/{A})\n- [Salt](http://example.org/handle/{B})",
        f'{A},Soil and/or salt,2020\n"Salt, 12/03/2020",{B}',
        f"Roe, A. (2020/21). Soil. https://doi.org/{A}\nLi, B. Salt (hdl:{B}).",
        f"https%3A%2F%2Fdoi.org%2F{A.replace('/', '%2F')} {B.replace('/', '%2f')}",
    ],
)
def test_two_identifiers_are_found_however_they_are_set_out(text):
    first, second = pieces(text)
    assert A in first and B in second


def test_commas_and_semicolons_within_a_name_do_not_split_it():
    name = "10.1002/(sici)1096-8644(199601)99:1<1::aid-a1>3.0.co;2-1,x"
    (line,) = read_pasted(name, 2000)
    assert (line.names[0].key, line.parts) == (name, ())


def test_a_line_with_spaces_may_be_one_name():
    (line,) = read_pasted("1234.5/field notes", 2000)
    assert line.names[0].key == "1234.5/field notes"


def test_a_line_without_an_identifier_says_why():
    words, long = read_pasted("Identifier\n" + "x" * 3000, 2000)
    assert (words.fault.code, long.fault.code) == ("not_an_identifier", "identifier_too_long")


@pytest.mark.parametrize("gap", ["\n", ", ", ";"])
def test_a_thousand_are_taken_under_a_heading_and_no_more(gap):
    names = [f"10.5555/{n}" for n in range(1001)]
    assert len(pieces("DOI\n" + gap.join(names[:1000]))) == 1001
    with pytest.raises(TooLarge, match="1,000"):
        read_pasted(gap.join(names), 2000)


def test_lines_of_other_text_are_bounded_too():
    with pytest.raises(TooLarge):
        read_pasted("word\n" * 1001, 2000)


def test_an_empty_list_is_refused():
    with pytest.raises(Invalid):
        read_pasted(" \r\n\ufeff", 2000)


@given(st.text(max_size=60), st.text(max_size=60))
def test_no_text_around_an_identifier_hides_it(before, after):
    assert any(A in keys for keys in pieces(f"{before} {A} {after}"))
