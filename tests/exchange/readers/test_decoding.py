import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from resolver.errors import Invalid
from resolver.exchange.readers import ReadOptions
from resolver.exchange.readers.encodings.decoding import CHUNK, read_text
from tests.exchange.readers.samples import datacite, read, record, reply, titles, zipped

RUSSIAN = (
    "Исследование влияния изменения климата на состояние лесов северных районов страны и оценка "
    "последствий для сельского хозяйства, проведённое сотрудниками института географии"
)


def decoded(raw, **options):
    return read_text(lambda: io.BytesIO(raw), ReadOptions(**options))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Müller – “Straße” © 2020, 5 µm at 20 °C", "cp1252"),
        ("Muñoz, José; Søren Kierkegård; São Paulo; Hélène à Genève", "cp1252"),
        ("Łukasz Wałęsa, Gdańsk", "cp1250"),
        ("Antonín Dvořák, Plzeň, České Budějovice", "cp1250"),
        ("Işık Doğan, İstanbul Üniversitesi", "cp1254"),
        ("Müller, José, François, Muñoz", "mac_roman"),
        (RUSSIAN, "cp1251"),
    ],
)
def test_a_code_page_that_the_words_show_is_detected(text, encoding):
    assert decoded(f"title\n{text}".encode(encoding)) == f"title\n{text}"


@pytest.mark.parametrize(("text", "encoding"), [("Petrović", "cp1250"), ("Пиба", "cp1251")])
def test_an_uncertain_code_page_asks_for_the_option(text, encoding):
    with pytest.raises(Invalid, match="--encoding"):
        decoded(f"{text}\n".encode(encoding))
    assert decoded(f"{text}\n".encode(encoding), encoding=encoding) == f"{text}\n"


def test_the_option_leaves_utf8_files_alone():
    assert decoded("Müller".encode(), encoding="cp1251") == "Müller"


@pytest.mark.parametrize("encoding", ["klingon", "zlib", "idna"])
def test_an_unusable_encoding_is_named(encoding):
    with pytest.raises(Invalid, match=encoding):
        decoded(b"M\xfcller", encoding=encoding)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("before", [CHUNK - 2, CHUNK - 1, 2 * CHUNK])
def test_the_first_accent_may_come_late(encoding, before):
    text = " " * before + "Müller"
    assert decoded(text.encode(encoding)) == text


def test_a_stray_byte_costs_only_its_record(tmp_path):
    content = "dc.title\nÄpfel\nÖl\n".encode() + b"B\xe4r\nZ\n"
    entries, (problem,) = read(tmp_path / "a", content)
    assert (titles(entries), problem.position) == (["Äpfel", "Öl", "Z"], "line 4")


@given(st.text(st.characters(min_codepoint=32, exclude_categories=["Cs"])))
def test_marked_encodings_give_the_same_text(text):
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"):
        assert decoded(f"id\r\n{text}".encode(encoding)) == f"id\n{text}"


WHOLE = [
    reply(record(1) + record(2)).encode(),
    f'{{"data": [{datacite(1)}, {datacite(2)}]}}'.encode(),
    b'id,dc.title,dc.date\n1,"A",3 May 2020\n2,B,2020\n',
    zipped(
        {
            "a/dublin_core.xml": "<dublin_core/>",
            "a/contents": "f",
            "a/f": "x",
            "b.csv": "dc.title\nA",
        }
    ),
]


@pytest.mark.parametrize("whole", WHOLE, ids=["xml", "json", "csv", "zip"])
@given(st.floats(0, 1), st.binary(max_size=4), st.integers(0, 9))
@settings(max_examples=25)
def test_damage_is_reported_and_never_raised(tmp_path_factory, whole, share, junk, lost):
    at = int(share * len(whole))
    path = tmp_path_factory.getbasetemp() / "damaged"
    entries, problems = read(path, whole[:at] + junk + whole[at + lost :])
    assert entries or problems
    for entry in entries:
        assert b"\0" not in entry.source.encode()
    assert all(str(problem).encode() for problem in problems)
