"""What a reference says of a work, in RIS, BibTeX and CSL alike."""

import json

import pytest
import rispy
from pybtex.database import parse_string

from citation.authors import read_author
from citation.datacite import attributes, missing
from citation.work import read_work
from tests.citation.samples import HANDLE, record, write

ARTICLE = {"dc.type": "Article"}


def ris(fields, **rest):
    (entry,) = rispy.loads(write("ris", fields, **rest))
    return entry


def bib(fields, name_of_format="bib", **rest):
    (entry,) = parse_string(write(name_of_format, fields, **rest), "bibtex").entries.values()
    return entry.fields


def csl(fields, **rest):
    return json.loads(write("csl", fields, **rest))


def place(fields):
    work = read_work(record(ARTICLE | fields, HANDLE))
    return work.container, work.volume, work.issue, work.pages()


def in_language(text, language):
    return {"value": text, "language": language}


@pytest.mark.parametrize("name", ["ris", "bib", "biblatex", "csl", "datacite-json", "jsonld"])
def test_a_lone_import_states_only_its_sources_version(name):
    marks = ("ET  -", "version =", '"version"')
    assert not any(mark in write(name, numbered=False) for mark in marks)
    assert any(mark in write(name) for mark in marks)
    assert "v7.1" in write(name, {"datacite.version": "v7.1"}, numbered=False)


def test_a_book_has_an_edition_and_no_version():
    item = csl({"dc.type": "Book"})
    assert (item["edition"], item.get("version")) == ("2", None)
    assert csl({"dc.type": "Book", "prism.edition": "Revised"})["edition"] == "Revised"
    assert "edition" not in csl({"dc.type": "Book"}, numbered=False)


@pytest.mark.parametrize(
    "fields",
    [
        {
            "oaire.citation.title": "Fens",
            "oaire.citation.volume": "8",
            "oaire.citation.issue": "2",
            "oaire.citation.startPage": "11",
            "oaire.citation.endPage": "19",
        },
        {
            "dc.source.journal": "Fens",
            "dc.source.volume": "8",
            "dc.source.issue": "2",
            "dc.source.pagenumber": "11-19",
        },
        {"dc.relation.journal": "Fens", "dc.identifier.citation": "Fens, 2001, 8 (2), pp. 11 - 19"},
        {
            "dc.relation.ispartof": ["urn:issn:1234-5679", "Fens"],
            "dcterms.bibliographicCitation": "Roe, A. (2001). Peat. Fens, 8(2), 11–19.",
        },
        {
            "dc.relation": ["https://example.org/a", "Fens"],
            "dc.identifier": ["12345679", "Roe, Ann. “Peat.” Fen. J. 8, no. 2 (May 2001): 11–19."],
        },
        {
            "dc.relation": ["Grant 5", "Fens"],
            "dc.identifier": "Roe A. Peat, 1. Fens 2001;8(2):11-19",
        },
        {"dc.source": "Fens; Vol. 8 No. 2 (2001); 11-19"},
    ],
)
def test_an_article_finds_its_place_in_the_usual_fields(fields):
    assert place(fields) == ("Fens", "8", "2", "11-19")


@pytest.mark.parametrize(
    "fields",
    [
        {"dc.relation": "Fens", "dc.source": "Sample Press"},
        {"dc.relation.ispartof": "https://example.org/community"},
        {"dc.identifier.citation": "Roe, A. 12 ponds (2001), 3-4 m deep"},
        {"dc.type": "Photograph", "dc.relation.ispartof": "Fen Pictures"},
        {"dc.type": "Thesis", "dc.source.pagenumber": "214"},
        {"prism.startingPage": "Utopia"},
    ],
)
def test_no_place_is_guessed(fields):
    assert place(fields) == ("", "", "", "")


def test_a_free_text_citation_is_passed_on_and_printed_only_for_want_of_a_journal():
    fields = ARTICLE | {"dc.identifier.citation": "Fen Letters 8, 11"}
    assert ris(fields)["notes"] == [csl(fields)["note"]] == ["Citation: Fen Letters 8, 11"]
    assert bib(fields)["note"] == "Fen Letters 8, 11"
    placed = bib(fields | {"dc.relation.journal": "Fen Letters"})
    assert (placed.get("note"), placed["annote"]) == (None, "Citation: Fen Letters 8, 11")


@pytest.mark.parametrize("field", ["dc.identifier.doi", "dc.identifier", "dc.relation.isversionof"])
def test_an_article_under_a_handle_has_the_publishers_doi_and_keeps_its_own_link(field):
    fields = ARTICLE | {"dc.relation.journal": "Fens", field: "http://dx.doi.org/10.5555/a%3Cb"}
    entry, item = ris(fields, name=HANDLE), csl(fields, name=HANDLE)
    assert entry["doi"] == item["DOI"] == bib(fields, name=HANDLE)["doi"] == "10.5555/a<b"
    assert entry["urls"] == [item["URL"]] == [HANDLE.url]
    assert "doi" not in attributes(record(fields, HANDLE))


def test_another_doi_never_displaces_the_records_own_nor_names_a_preprint_or_a_dataset():
    fields = {"dc.identifier.doi": "10.5555/pub"}
    own, preprint = ris(fields | ARTICLE), ris(fields | {"dc.type": "Preprint"}, name=HANDLE)
    assert (own["doi"], preprint.get("doi")) == ("10.5555/abc.2", None)
    assert own["notes"] == preprint["notes"] == ["Published version: doi:10.5555/pub"]
    assert "10.5555/pub" not in write("ris", fields | {"dc.type": "Dataset"}, name=HANDLE)
    several = ARTICLE | {"dc.relation.journal": "Fens", "dc.relation": ["10.5555/a", "10.5555/b"]}
    assert "doi" not in ris(several, name=HANDLE)


@pytest.mark.parametrize(
    ("given", "tag", "langid"),
    [
        ("en_US", "en-US", "american"),
        ("GER", "de", "ngerman"),
        ("Finnish", "fi", "finnish"),
        ("zh_hant_tw", "zh-Hant-TW", None),
        ("other", None, None),
    ],
)
def test_a_language_is_a_tag_and_in_bibtex_a_langid_or_nothing(given, tag, langid):
    fields = {"dc.language.iso": given}
    assert ris(fields).get("language") == csl(fields).get("language") == tag
    for entry in (bib(fields), bib(fields, "biblatex")):
        assert (entry.get("langid"), entry.get("language")) == (langid, None)


@pytest.mark.parametrize(
    ("title", "written"),
    [
        ("β at √s ≥ 5", r"{$\beta$} at $\surd$s $\geq$ 5"),
        ('On "deep lakes" and „small“ ones', "On ``deep lakes'' and ``small'' ones"),
        ("Depth <5 m {a {b}}", r"Depth $<$5 m \{a \{b\}\}"),
        ("Λίμνες και β", "Λίμνες και β"),
        ("On <i>Daphnia magna</i> in CO<sub>2</sub>", r"On \textit{Daphnia magna} in {CO}$_{2}$"),
    ],
)
def test_a_bibtex_title_has_forms_that_tex_and_reference_managers_read(title, written):
    assert bib({"dc.title": title})["title"] == written


def test_biblatex_typesets_a_formula_but_runs_no_other_command():
    fields = {"dc.title": r"At $\sqrt{s_{\rm NN}}$ and $\input{x}$"}
    assert bib(fields, "biblatex")["title"] == (
        r"At {$\sqrt{s_{\rm NN}}$} and \${\textbackslash}input\{x\}\$"
    )


@pytest.mark.parametrize(
    ("title", "subtitle", "whole"),
    [
        ("Fens", "a guide", "Fens: a guide"),
        ("Why fens?", "a guide", "Why fens? a guide"),
        ("Fens: A guide", "a guide", "Fens: A guide"),
        ("Fens", "(:unav)", "Fens"),
    ],
)
def test_a_subtitle_follows_the_title_once(title, subtitle, whole):
    fields = {"dc.title": title, "dc.title.subtitle": subtitle}
    assert ris(fields)["primary_title"] == csl(fields)["title"] == whole
    assert bib(fields)["title"].replace("{", "").replace("}", "") == whole


def test_the_title_subtitle_and_abstract_are_in_the_works_language():
    fields = {
        "dc.language.iso": "swe",
        "dc.title": [in_language("Fens", "en"), in_language("Kärr", "sv_SE")],
        "dc.title.subtitle": in_language("a guide", "en"),
        "dc.description.abstract": [in_language("Wet.", "en"), in_language("Vått.", "sv")],
    }
    assert (csl(fields)["title"], csl(fields)["abstract"]) == ("Kärr", "Vått.")
    assert attributes(record(fields))["titles"][0] == {"title": "Kärr", "lang": "sv-SE"}
    assert csl(fields | {"dc.language.iso": "de"})["title"] == "Fens: a guide"


@pytest.mark.parametrize(
    "code", ["(:unav)", "(:unkn) unknown", ":none", "(:TBA)", "Unknown", "n/a"]
)
def test_a_code_for_no_value_is_not_cited(code):
    item = csl({"dc.creator": code, "dc.publisher": code, "dc.description.abstract": code})
    assert not {"author", "publisher", "abstract"} & item.keys()


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("Roe, AB", "A. B."),
        ("Roe, J.K.L", "J. K. L."),
        ("van Roe, Ann BC", "Ann B. C."),
        ("Roe, Eva G. (Eva Gerd)", "Eva G."),
        ("Roe, E. G. (Eva Gerd), 1901-1980", "E. G."),
        ("Roe, Ann [ed.]", "Ann"),
        ("Roe, Ann, B.", "Ann B."),
        ("WANG, LI", "LI"),
        ("Li, WEI", "WEI"),
        ("Roe, ABC", "A. B. C."),
        ("Roe, JOHN", "JOHN"),
    ],
)
def test_given_names_are_what_a_style_can_abbreviate(name, given):
    author = read_author({"value": name})
    assert (author.given, author.name) == (given, f"{author.surname}, {given}")


@pytest.mark.parametrize(
    ("value", "line"),
    [
        ({"value": "Sample University, Fen Unit"}, "Sample University Fen Unit,"),
        ({"value": "Fenwatch", "kind": "organization"}, "Fenwatch,"),
        ({"value": "Friends of Fens"}, "Friends of Fens,"),
        ({"value": "Ann Roe", "kind": "person"}, "Ann Roe"),
    ],
)
def test_an_organisation_in_ris_has_one_comma_at_its_end(value, line):
    entry = ris({"dc.creator": value, "dc.contributor.editor": value})
    assert entry["authors"] == entry["secondary_authors"] == [line]


def test_the_longest_description_is_the_abstract_unless_one_is_named():
    fields = {"dc.description": ["Scanned.", "We cored forty fens.", "Funded."]}
    assert csl(fields)["abstract"] == "We cored forty fens."
    kinds = [entry["descriptionType"] for entry in attributes(record(fields))["descriptions"]]
    assert kinds == ["Abstract", "Other", "Other"]
    assert csl(fields | {"dc.description.abstract": "Peat."})["abstract"] == "Peat."


def test_a_series_is_parted_from_its_number():
    fields = {"dc.type": "Working Paper", "dc.relation.ispartofseries": "Fen Papers;no. 7"}
    assert (csl(fields)["collection-title"], csl(fields)["number"]) == ("Fen Papers", "no. 7")
    assert (bib(fields)["series"], bib(fields)["number"]) == ("Fen Papers", "no. 7")
    assert "T2  - Fen Papers\r\nSN  - no. 7\r\n" in write("ris", fields)
    assert csl(fields | {"dc.type": "Book"})["collection-number"] == "no. 7"
    for stored, series in (("Fen Papers;", "Fen Papers"), ("Fens; and mires", "Fens; and mires")):
        assert csl({"dc.relation.ispartofseries": stored})["collection-title"] == series


def test_the_repository_is_no_publisher_of_an_article_except_to_datacite():
    article = record(ARTICLE, publisher="Sample Repository")
    assert read_work(article).publisher == ""
    assert attributes(article)["publisher"] == "Sample Repository"
    assert "dc.publisher" not in missing(article)
    assert "school" not in bib({"dc.type": "Thesis"}, publisher="Sample Repository")
    assert csl({"dc.type": "Report"}, publisher="Sample Repository")["publisher"]
