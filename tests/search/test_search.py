from hypothesis import given
from hypothesis import strategies as st

from resolver.search import ranking
from resolver.versions.indexing import fold_words
from tests.support.site import body_of, revision_of


async def search(site, query, **params):
    return body_of(await site.public.get("/api/v1/search", params={"q": query, **params}))


async def titles(site, query):
    return [
        hit["metadata"]["dc.title"][0]["value"] for hit in (await search(site, query))["results"]
    ]


async def test_case_accents_markup_and_script_do_not_matter(site, admin):
    cases = {
        "Végétation des tourbières": ["VEGETATION", "tourbières", "ve\u0301ge\u0301tation"],
        "Sørensen on Łódź Straße": ["sorensen lodz strasse"],
        "H<sub>2</sub>O in <i>Quercus</i> roots": ["h2o", "quercus root"],
        "Ёлки и Ελληνικά": ["елки", "ΕΛΛΗΝΙΚΑ"],
        "高山植物の開花時期": ["植物", "開花 高山"],
        "हिन्दी साहित्य": ["हिन्दी"],
        "To be or not": ['"to be"'],
        "SARS-CoV-2 and O'Brien": ["sars-cov-2", "cov", "o’brien"],
    }
    for title in cases:
        await admin.published(title)
    for title, queries in cases.items():
        for query in queries:
            assert await titles(site, query) == [title], query


async def test_titles_rank_above_authors_subjects_and_abstracts(site, admin):
    await admin.published("Heath")
    for field in ("dc.contributor.author", "dc.subject", "dc.description.abstract", "dc.rights"):
        await admin.published(field, {field: ["Heath"]})
    ranked = ["Heath", "dc.contributor.author", "dc.subject", "dc.description.abstract"]
    assert await titles(site, "heath") == ranked


async def test_phrases_exclusions_and_alternatives(site, admin):
    for title in ("Red deer", "Deer in red snow", "Roe deer"):
        await admin.published(title)
    assert await titles(site, '"red deer"') == ["Red deer"]
    assert await titles(site, "deer -red") == ["Roe deer"]
    assert set(await titles(site, "snow or roe")) == {"Deer in red snow", "Roe deer"}
    for odd in ("'; DROP TABLE items --", '"', "a & | ! (", "\\", ":*"):
        assert await titles(site, odd) == []


async def test_only_the_latest_published_version_is_found(site, admin):
    first = await admin.published("Clay")
    draft = await admin.next_draft(first, metadata={"dc.title": ["Loam"]})
    assert await titles(site, "clay or loam") == ["Clay"]
    await admin.act(draft, "publish")
    assert await titles(site, "clay or loam") == ["Loam"]
    await admin.act(draft, "withdraw", reason="Wrong")
    await admin.edit(first, metadata={"dc.title": ["Silt"]})
    assert await titles(site, "clay or loam or silt") == ["Silt"]


async def test_a_setting_includes_older_versions(make_site):
    site = await make_site(search_old_versions=True)
    admin = await site.user("admin")
    await admin.next_version(await admin.published("Clay"), metadata={"dc.title": ["Loam"]})
    assert await titles(site, "clay") == ["Clay"]


async def test_a_pasted_identifier_finds_its_version(site, admin):
    first = await admin.published("Clay")
    await admin.next_version(first, metadata={"dc.title": ["Loam"]})
    pasted = revision_of(first).upper().replace("DOI:", " https://doi.org/") + "."
    assert await titles(site, pasted) == ["Clay"]


async def test_pages_follow_each_other_without_gap_or_repeat(site, admin):
    items = [(await admin.published())["item"] for _ in range(5)]
    for query in ("soil", ""):
        seen, cursor = [], ""
        while cursor is not None:
            page = await search(site, query, limit=2, cursor=cursor)
            seen, cursor = seen + [hit["item"] for hit in page["results"]], page["next"]
        assert seen == items[::-1]


async def test_of_many_matches_titles_come_first_and_none_is_lost(site, admin, monkeypatch):
    monkeypatch.setattr(ranking, "FIRST_RANKED", 3)
    for number in range(6):
        await admin.published(f"Site {number}", {"dc.description.abstract": ["Heath"]})
    await admin.published("Heath")
    pages = [await search(site, "heath", limit=2, cursor=cursor) for cursor in "0246"]
    found = [hit["metadata"]["dc.title"][0]["value"] for page in pages for hit in page["results"]]
    assert (found[0], len(set(found)), pages[-1]["next"]) == ("Heath", 7, None)


async def test_a_private_field_is_not_searched(site, admin):
    await admin.published("Clay", {"dc.contributor.email": ["ann@example.org"]})
    assert await titles(site, "ann@example.org") == []


async def test_an_enormous_abstract_does_not_stop_publication(site, admin):
    abstract = " ".join(f"w{number}" for number in range(300_000))
    await admin.published("Long", {"dc.description.abstract": [abstract]})
    assert await titles(site, "w17") == ["Long"]


@given(st.text())
def test_folded_text_holds_nothing_of_the_query_syntax(text):
    assert not set(fold_words(text)) & set("\"'-&|!():*\\\0")
