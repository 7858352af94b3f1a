import json
import re
import subprocess

import bibtexparser
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pybtex.bibtex.utils import change_case
from pybtex.database import parse_string

from citation import bibtex
from citation.work import read_work
from tests.citation.samples import HANDLE, REFERENCE, awkward_fields, doi, record, write


def read(fields, format_name="bib", **rest):
    (entry,) = parse_string(write(format_name, fields, **rest), "bibtex").entries.values()
    return entry


def pandoc(tool, dialect, text):
    command = [tool("pandoc"), "-f", dialect, "-t", "csljson"]
    return json.loads(
        subprocess.run(command, input=text.encode(), capture_output=True, check=True).stdout
    )


def test_reference_record_byte_for_byte():
    assert bibtex.write(REFERENCE, {}) == (
        "@misc{dryad_r460n_2,\n  title = {Data from: Testing embargo},\n  author = {Roe, Ann},\n"
        "  year = {2012},\n  month = apr,\n  journal = {Testing journal},\n  version = {2},\n"
        "  howpublished = {Dryad Digital Repository, https://doi.org/10.5061/dryad.r460n.2},\n"
        "  url = {https://doi.org/10.5061/dryad.r460n.2},\n  doi = {10.5061/dryad.r460n.2},\n"
        "  publisher = {Dryad Digital Repository}\n}\n"
    )


def test_pandoc_gets_every_title_back(tool):
    titles = [
        "soil_map 50% & #2 ~ x^2 a\\b",
        "Set {A",
        "salvage: tools for Carex sp. nova at $\\sqrt{s_{\\rm NN}}$",
        "b} then {c} $5 <x|y>",
        "DNA of Escherichia coli",
        "Data from: Testing #Embargo",
        "run --all ?`x",
        "Почва Сибири 土壌",
    ]
    text = "".join(write("bib", {"dc.title": t}, name=f"10.5555/{n}") for n, t in enumerate(titles))
    found = [re.sub("</?span[^>]*>", "", item["title"]) for item in pandoc(tool, "bibtex", text)]
    assert found == titles


@pytest.mark.parametrize("title", ["DNA of Escherichia coli", "On pH: The (Baltic) É", "A #DNA"])
def test_capitals_survive_a_style_that_lowers_titles(title):
    lowered = change_case(read({"dc.title": title}).fields["title"], "t")
    assert re.sub(r"[{}\\]", "", lowered) == title


def test_pandoc_reads_each_kind_of_name(tool):
    names = ["Fish and Game Office", "van der Berg, Jan", "King, Al, Jr.", "Ortega y Gasset, José"]
    (item,) = pandoc(tool, "bibtex", write("bib", {"dc.creator": [*names, "Roe, Ann and Bo"]}))
    assert item["author"] == [
        {"literal": "Fish and Game Office"},
        {"family": "Berg", "given": "Jan", "dropping-particle": "van der"},
        {"family": "King", "given": "Al", "suffix": "Jr."},
        {"family": "Ortega y Gasset", "given": "José"},
        {"family": "Roe", "given": "Ann and Bo"},
    ]


@pytest.mark.parametrize(
    ("issued", "year", "month"),
    [("2024-06-03", "2024", "June"), ("2024", "2024", None), ([], None, None)],
)
def test_no_part_of_a_date_is_invented(issued, year, month):
    fields = read({"dc.date.issued": issued}).fields
    assert (fields.get("year"), fields.get("month")) == (year, month)


def test_doi_and_url_are_verbatim():
    fields = read({}, name="10.5555/book_12").fields
    assert (fields["doi"], fields["url"]) == ("10.5555/book_12", "https://doi.org/10.5555/book_12")


def test_a_handle_is_an_eprint():
    fields = read({}, name=HANDLE).fields
    assert (fields["eprint"], fields["eprinttype"], fields.get("doi")) == (
        HANDLE.value,
        "hdl",
        None,
    )


def test_a_thesis_names_its_school():
    entry = read({"dc.type": "Doctoral Thesis", "thesis.degree.grantor": "Sample University"})
    assert (entry.type, entry.fields["school"]) == ("phdthesis", "Sample University")


def test_a_chapter_has_its_book_editors_and_pages():
    fields = {
        "dc.type": "bookPart",
        "prism.publicationName": "Soils",
        "dc.contributor.editor": "Roe, Ann",
    }
    entry = read(fields | {"prism.startingPage": "3", "prism.endingPage": "9"})
    assert (entry.fields["booktitle"], entry.fields["pages"]) == ("Soils", "3--9")
    assert [str(person) for person in entry.persons["editor"]] == ["Roe, Ann"]


def test_biblatex_has_a_type_for_datasets(tool):
    (item,) = pandoc(tool, "biblatex", bibtex.write_biblatex(REFERENCE, {}))
    assert (item["type"], item["issued"]) == ("dataset", {"date-parts": [[2012, 4, 30]]})


def test_keys_are_stable():
    assert (
        bibtex.key(doi("10.5555/a(1)<2>;3"))
        == bibtex.key(doi("10.5555/A(1)<2>;3"))
        == "a_1_2_3_e0009205ff"
    )


@settings(max_examples=40)
@given(st.sets(st.text("a1._/<é", min_size=1, max_size=4), min_size=2))
def test_keys_are_safe_and_differ_between_names(suffixes):
    names = [f"{prefix}/dryad.{suffix}" for suffix in suffixes for prefix in ("10.5061", "10.5555")]
    keys = {bibtex.key(doi(name)) for name in names}
    assert len(keys) == len(names)
    assert all(re.fullmatch("[a-z][a-z0-9_]*", key) for key in keys)


@settings(max_examples=60)
@given(awkward_fields, st.sampled_from(["bib", "biblatex"]))
def test_any_record_is_one_entry_with_its_own_authors(fields, format_name):
    library = bibtexparser.parse_string(write(format_name, fields))
    assert (len(library.entries), len(library.blocks)) == (1, 1)
    people = read(fields, format_name).persons.get("author", [])
    assert len(people) == len(read_work(record(fields)).authors)


def test_biblatex_has_the_subtitle_in_its_own_field():
    fields = read({"dc.title.subtitle": "A survey"}, "biblatex").fields
    assert (fields["title"], fields["subtitle"]) == ("Soil", "A survey")
