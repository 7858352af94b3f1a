from concurrent.futures import ThreadPoolExecutor

import pytest

from citation import styles
from citation.formats import BadOption
from citation.record import Name
from tests.citation.samples import REFERENCE, record

BOOK = record(
    {
        "dc.title": "Salt &amp; <i>Soil</i>",
        "dc.creator": "Roe, Ann",
        "dc.type": "Book",
        "dc.date.issued": "2020",
    }
)


def test_mla_has_full_given_names_and_no_entities():
    assert styles.write(BOOK, {"style": "MLA"}).startswith("Roe, Ann. Salt & Soil. ")


def test_every_style_of_the_picker_cites_the_doi_from_any_thread():
    names = list(styles.POPULAR_STYLES)
    with ThreadPoolExecutor(4) as pool:
        texts = list(pool.map(lambda name: styles.write(REFERENCE, {"style": name}), names * 2))
    assert texts[: len(names)] == texts[len(names) :]
    assert all("Roe" in text and "10.5061/dryad.r460n.2" in text for text in texts)


def test_every_alias_names_a_shipped_style():
    assert set(styles._ALIASES.values()) <= styles._style_files().keys()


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
    names = ["山田, 太郎", "Kim, Jae-hyun", "Beethoven, Ludwig van"]
    text = styles.write(record({"dc.creator": names}), {})
    assert text.startswith("山田 太郎, Kim, J.-H., & Beethoven, L. van")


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
