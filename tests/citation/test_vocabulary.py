import json
import pickle

import pytest
from lxml import etree

from citation.datacite import attributes, missing
from citation.fields import MEANINGS
from citation.unread import unread_fields, unread_types
from citation.vocabulary import STANDARD, Vocabulary
from citation.work import read_work
from tests.citation.samples import record, write

SITE = Vocabulary(
    {
        "local.Journal": "container",
        "local.year": "dc.date.issued",
        "dc.contributor": "author",
        "dc.subject.internal": "",
        "local.topic.*": "subject",
    },
    {"Gutachten": "Report", "Review": "PeerReview"},
)
TERMS = {
    "dc.title": [],
    "dcterms.title": "Goats",
    "dcterms.creator": "Roe, Ann",
    "dcterms.issued": "2011-05",
    "dcterms.type": "Journal Article",
    "dcterms.publisher": "Sample Press",
    "dcterms.abstract": "Lucerne did best.",
    "dcterms.subject": "forage",
    "dcterms.license": "CC0",
}


def test_no_field_has_two_meanings():
    fields = [field.lower() for listed in MEANINGS.values() for field in listed]
    assert len(fields) == len(set(fields))


@pytest.mark.parametrize("name", ["ris", "bib", "csl", "datacite", "jsonld", "dc"])
def test_every_format_reads_dublin_core_terms(name):
    text = write(name, TERMS)
    for said in ("Goats", "Roe", "2011", "Sample Press", "Lucerne did best.", "forage"):
        assert said in text


def test_a_registrar_misses_nothing_in_dublin_core_terms():
    assert missing(record(TERMS)) == []
    assert attributes(record(TERMS))["types"]["resourceTypeGeneral"] == "JournalArticle"


def test_a_site_maps_its_own_fields_and_types():
    fields = {
        "local.journal": "Fens",
        "local.year": "1999",
        "dc.contributor": "Roe, Ann",
        "dc.subject.internal": "shelf 4",
        "local.topic.lcsh": "peat",
        "dc.type": "GUTACHTEN",
    }
    work = read_work(record(fields, vocabulary=SITE))
    assert (work.container, work.issued.year, work.keywords) == ("Fens", 1999, ["peat"])
    assert (work.authors[0].family, work.type.csl) == ("Roe", "report")
    data = attributes(record(fields, vocabulary=SITE))
    assert ([c["name"] for c in data["creators"]], data["contributors"]) == (["Roe, Ann"], [])
    assert data["subjects"] == [{"subject": "peat"}]
    dc = etree.fromstring(write("dc", fields, vocabulary=SITE).encode())
    assert (dc.findtext("{*}creator"), dc.findtext("{*}date")) == ("Roe, Ann", "1999")
    assert read_work(record(fields)).container == ""


def test_the_standard_field_wins_over_a_mapped_one_and_that_over_the_rest():
    fields = {"oaire.citation.title": "C", "local.journal": "B"}
    assert read_work(record(fields, vocabulary=SITE)).container == "B"
    fields["prism.publicationName"] = "A"
    assert read_work(record(fields, vocabulary=SITE)).container == "A"


def test_a_site_overrules_a_known_type_also_in_another_process():
    assert pickle.loads(pickle.dumps(SITE)).type_of("review").csl == "review"


@pytest.mark.parametrize(
    ("maps", "named"),
    [
        (({"local.a": "jornal"}, {}), "jornal.*container"),
        (({}, {"Memo": "Memorandum"}), "Memorandum.*Report"),
        (({"dc.description.provenance": "abstract"}, {}), "e-mail"),
    ],
)
def test_a_bad_map_is_refused_with_its_cause(maps, named):
    with pytest.raises(ValueError, match=named):
        Vocabulary(*maps)


def test_a_wildcard_never_takes_in_provenance():
    vocabulary = Vocabulary({"dc.description.*": "abstract"})
    fields = {"dc.description.provenance": "By ann@example.org"}
    assert "@example" not in write("ris", fields, vocabulary=vocabulary)


def test_a_collection_supplies_only_what_a_record_lacks():
    defaults = {
        "default_type": "Doctoral thesis",
        "default_publisher": "Sample U",
        "publisher": "S",
    }
    for fields in ({}, {"dc.type": "Text"}, {"dc.type": "Thesis"}, {"dc.type": "Curio"}):
        work = read_work(record(fields, **defaults))
        assert (work.type.label, work.publisher) == ("Doctoral dissertation", "Sample U")
    work = read_work(record({"dc.type": "Book", "dc.publisher": "Press"}, **defaults))
    assert (work.type.csl, work.publisher) == ("book", "Press")


def test_the_cited_fields_alone_give_the_same_reference():
    fields = TERMS | {"local.journal": "Fens", "dc.identifier.doi": "10.5555/x", "local.note": "x"}
    kept = {field: values for field, values in fields.items() if SITE.is_cited(field)}
    whole, part = (json.loads(write("csl", each, vocabulary=SITE)) for each in (fields, kept))
    assert whole.keys() - part.keys() == {"abstract", "keyword"}
    assert part.items() <= whole.items()
    assert "local.note" not in kept


def test_values_are_found_by_meaning():
    metadata = record(TERMS | {"dc.title.alternative": "Kids", "dc.subject.mesh": "hay"}).metadata
    found = STANDARD.values(metadata, "title", "other_title", "subject")
    assert [value["value"] for value in found] == ["Goats", "Kids", "forage", "hay"]


def test_what_no_citation_reads_is_named():
    known = ("dc.date.accessioned", "dc.relation.cites", "dc.description.methods", "dcterms.issued")
    fields = dict.fromkeys([*known, "local.journal", "dc.relation.periodical"], "x")
    metadata = record(fields | {"dc.type": ["Gutachten", "Text"]}).metadata
    assert unread_fields(metadata) == ["local.journal", "dc.relation.periodical"]
    assert unread_fields(metadata, SITE) == ["dc.relation.periodical"]
    assert (unread_types(metadata), unread_types(metadata, SITE)) == (["Gutachten"], [])
    assert unread_types(record({"dc.type": ["Dataset", "oneyear"]}).metadata) == []


@pytest.mark.parametrize(
    ("spelling", "ris", "label"),
    [
        ("Thesis or Dissertation", "THES", "Thesis"),
        ("Tesis", "THES", "Thesis"),
        ("Tese", "THES", "Doctoral dissertation"),
        ("Doktora", "THES", "Doctoral dissertation"),
        ("Tesis de maestría", "THES", "Master's thesis"),
        ("Dissertação", "THES", "Master's thesis"),
        ("Yüksek Lisans Tezi", "THES", "Master's thesis"),
        ("Thesis (Ph.D.)", "THES", "Doctoral dissertation"),
        ("Thesis (M.S.)", "THES", "Master's thesis"),
        ("Undergraduate honors thesis", "THES", "Bachelor's thesis"),
        ("Zeitschriftenartikel", "JOUR", ""),
        ("ScholarlyArticle", "JOUR", ""),
        ("Artículo / Article", "JOUR", ""),
        ("Peer reviewed; Article", "JOUR", ""),
        ("doc-type:bookPart", "CHAP", ""),
        ("Capítulo de libro", "CHAP", ""),
        ("Preprint", "MANSCPT", "Preprint"),
        ("Thesis data", "ELEC", ""),
        ("Curio", "ELEC", ""),
    ],
)
def test_types_are_read_in_other_words_and_languages(spelling, ris, label):
    found = read_work(record({"dc.type": spelling})).type
    assert (found.ris, found.label) == (ris, label)
