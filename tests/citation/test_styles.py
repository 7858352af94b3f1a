from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from citation import style_files, styles
from citation.formats import BadOption
from citation.record import Name
from tests.citation.samples import REFERENCE, awkward_fields, record

BOOK = record(
    {
        "dc.title": "Salt &amp; <i>Soil</i>",
        "dc.creator": "Roe, Ann",
        "dc.type": "Book",
        "dc.date.issued": "2020",
    }
)
AUTHOR = {"dc.creator": "Roe, Ann"}


def test_mla_has_full_given_names_and_no_entities():
    assert styles.write(BOOK, {"style": "MLA"}).startswith("Roe, Ann. Salt & Soil. ")


def test_every_style_of_the_picker_cites_the_doi_from_any_thread():
    names = list(styles.POPULAR_STYLES)
    with ThreadPoolExecutor(4) as pool:
        texts = list(pool.map(lambda name: styles.write(REFERENCE, {"style": name}), names * 2))
    assert texts[: len(names)] == texts[len(names) :]
    assert all("Roe" in text and "10.5061/dryad.r460n.2" in text for text in texts)


def test_every_alias_names_a_shipped_style():
    assert set(style_files._ALIASES.values()) <= style_files.style_files().keys()


def test_a_dependent_style_follows_its_parent():
    assert styles.write(BOOK, {"style": "nature-genetics"}) == styles.write(
        BOOK, {"style": "nature"}
    )


@pytest.mark.parametrize(
    "options", [{"style": "nonesuch"}, {"style": "../styles/apa"}, {"locale": "xx-YY"}]
)
def test_an_unknown_option_is_named(options):
    (name,) = options.values()
    with pytest.raises(BadOption, match=name):
        styles.write(BOOK, options)


def test_the_locale_translates_terms():
    assert "(o. J.)" in styles.write(record({"dc.creator": "Roe, Ann"}), {"locale": "de_de"})


def test_a_long_list_of_authors_ends_with_the_real_last_one():
    text = styles.write(record({"dc.creator": [f"Roe{n}, Ann" for n in range(3000)]}), {})
    assert "Roe18, A., … Roe2999, A." in text


def test_given_names_without_capitals_get_no_stray_stops():
    names = ["山田, 太郎", "כהן, דוד", "Kim, Jae-Hyun", "Beethoven, Ludwig van"]
    text = styles.write(record({"dc.creator": names}), {})
    assert text.startswith("山田太郎, כהן דוד, Kim, J.-H., & Beethoven, L. van")


def test_a_placeholder_is_cited_by_its_own_url_and_a_note_is_kept():
    name = Name("doi", "10.5072/a", "https://example.org/resource/doi:10.5072/a", True)
    text = styles.write(record(name=name, note="Withdrawn."), {})
    assert text.endswith(f"{name.url} [Withdrawn.]\n")


def test_vancouver_has_a_number_and_bare_initials():
    assert styles.write(BOOK, {"style": "vancouver"}).startswith("1. Roe A. Salt & Soil")


def test_a_style_may_change_the_case_of_its_own_terms():
    assert "Roe" in styles.write(REFERENCE, {"style": "journal-of-historical-linguistics"})


def test_a_style_that_prints_nothing_is_refused_by_name():
    with pytest.raises(BadOption, match="kommunikation-und-recht"):
        styles.write(REFERENCE, {"style": "kommunikation-und-recht"})


@pytest.mark.parametrize("style", ["apa", "mla", "chicago", "harvard", "vancouver"])
def test_a_title_that_stands_in_for_the_author_is_printed_once(style):
    photograph = {"dc.title": "A pond at dawn", "dc.type": "Photograph", "dc.date.issued": "1950"}
    assert styles.write(record(photograph), {"style": style}).lower().count("pond at dawn") == 1


def test_a_thesis_is_not_called_a_publication():
    thesis = {"dc.creator": "Roe, Ann", "dc.type": "Thesis", "dc.publisher": "Example University"}
    assert styles.write(record(thesis), {}).startswith(
        "Roe, A. (n.d.). Soil (Version 2) [Thesis, Example University]. https://"
    )


def test_the_parts_of_a_date_are_kept_apart():
    report = {"dc.creator": "Roe, Ann", "dc.type": "Report", "dc.date.issued": "2020-05-24"}
    assert "2020 May" in styles.write(record(report), {"style": "vancouver"})


def test_title_case_leaves_prepositions_alone_unless_they_open_a_clause():
    title = {"dc.title": "Frogs between ponds: under ice during winter"}
    assert "Frogs between Ponds: Under Ice during Winter" in styles.write(
        record(title), {"style": "mla"}
    )


def test_title_case_leaves_a_formula_alone():
    title = {"dc.title": r"Jets at $\sqrt{s}=7$ TeV"}
    assert title["dc.title"] in styles.write(record(title), {"style": "chicago"})


def test_the_word_for_editors_follows_their_names():
    chapter = {"dc.type": "Book chapter", "dc.contributor.editor": ["Li, Bo", "Doe, Jo"]}
    chapter |= {"prism.publicationName": "Ponds", **AUTHOR}
    assert "In: Li B, Doe J, editors. Ponds" in styles.write(
        record(chapter), {"style": "vancouver"}
    )


def test_a_style_of_footnotes_only_gives_its_note():
    assert style_files.style_named("bluebook-law-review").notes_only
    assert "Ann Roe" in styles.write(BOOK, {"style": "bluebook-law-review"})


def test_a_style_that_lists_every_author_stops_at_a_hundred():
    many = record({"dc.creator": [f"Roe{n}, Ann" for n in range(3000)]})
    text = styles.write(many, {"style": "american-chemical-society"})
    assert "Roe99, A." in text and "Roe100" not in text and "et al." in text


def test_every_locale_prints_the_terms_of_its_own_file():
    assert len(style_files.locale_files()) > 60
    pair = record({"dc.creator": ["Roe, Ann", "Li, Bo"]})
    for locale, path in style_files.locale_files().items():
        (term,) = etree.parse(path).xpath("//*[@name='and' and not(@form)]/text()")
        text = styles.write(pair, {"style": "mla", "locale": locale})
        assert f"{term} Bo Li" in text, locale


def test_a_dependent_style_keeps_its_own_language():
    assert style_files.style_named("der-chirurg").locale == "de-DE"
    assert style_files.style_named("der-chirurg", "fr").locale == "fr-FR"


@pytest.mark.parametrize(
    "title",
    [
        r"*Stars* _and_ `ticks` $x^2$ \emph{a} [@key] ![](/etc/hostname) -- {{a}}",
        "a<b>c where n < 5, 10⁶ m² nº 1™",
        "<i>open " * 60 + "end",
        "“open " * 60 + "end",
        " ".join(['"a'] * 60),
    ],
)
def test_a_title_is_text_whatever_it_looks_like(title):
    assert f" {title} (Version 2)" in styles.write(record({"dc.title": title, **AUTHOR}), {})


def test_a_note_sets_no_variable():
    text = styles.write(record(AUTHOR, note="version: 9"), {})
    assert "(Version 2)" in text and text.endswith(" [version: 9]\n")


@given(awkward_fields, st.sampled_from(list(styles.POPULAR_STYLES)))
def test_any_record_gives_one_line(fields, style):
    text = styles.write(record(fields), {"style": style})
    assert text.strip() and text.splitlines() == [text[:-1]]


def test_a_dataset_is_not_in_the_journal_of_its_article():
    assert styles.write(REFERENCE, {}) == (
        "Roe, A. (2012). Data from: Testing embargo (Version 2) [Dataset]. "
        "Dryad Digital Repository. https://doi.org/10.5061/dryad.r460n.2\n"
    )


def test_scripts_and_the_subtitle_survive():
    title = {"dc.title": "10<sup>6</sup> <i>cells</i>", "dc.title.subtitle": "in H<sub>2</sub>O"}
    assert styles.write(record(title), {}).startswith("10⁶ cells: in H₂O (Version 2)")
