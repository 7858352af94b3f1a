"""An imported DataCite record says no more than its version's metadata and curators allow."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from resolver.exchange.entry import Entry
from resolver.exchange.readers import ReadOptions
from resolver.exchange.readers.formats.datacite import describe
from resolver.registration.entries import current_entry
from resolver.versions.detail import standing
from tests.exchange.importing.sources import datacite, imported, saved
from tests.exchange.readers.samples import read
from tests.support.forms import tab_of, workspace
from tests.support.site import body_of, path_of, resource, revision_of

ORCID = "0000-0002-1825-0097"
DETAIL = {
    "creators": [
        {
            "name": "Roe, Ann",
            "affiliation": [{"name": "Quarry College"}],
            "nameIdentifiers": [{"nameIdentifier": ORCID, "nameIdentifierScheme": "ORCID"}],
        },
        {"name": "Poe, Bo", "affiliation": [{"name": "Heath Institute"}]},
    ],
    "contributors": [
        {"name": "Poe, Bo", "contributorType": "ContactPerson", "affiliation": ["Ward Nine"]},
        {"name": "Poe, Bo", "contributorType": "Editor"},
    ],
    "geoLocations": [
        {"geoLocationPlace": "Orchid Fen"},
        {"geoLocationPoint": {"pointLatitude": 52.3125, "pointLongitude": 0.25}},
    ],
    "fundingReferences": [
        {"funderName": "Peat Trust", "awardNumber": "PT-77", "awardUri": "https://example.org/pt"}
    ],
    "subjects": [{"subject": "orchids", "valueUri": "https://example.org/taxon"}],
    "rightsList": [{"rights": "Own terms", "rightsIdentifier": "own-terms-1"}],
    "dates": [
        {"date": "2019-05-03", "dateType": "Collected", "dateInformation": "By night"},
        {"date": "3 May 2018", "dateType": "Created"},
    ],
    "descriptions": [{"description": "Behind the barn", "descriptionType": "Methods"}],
    "alternateIdentifiers": [{"alternateIdentifier": "plot-14", "alternateIdentifierType": "Plot"}],
    "relatedItems": [
        {
            "relationType": "IsPublishedIn",
            "relatedItemType": "Journal",
            "titles": [{"title": "Fen Letters"}],
            "volume": "XLII",
        },
        {
            "relationType": "Cites",
            "relatedItemType": "Report",
            "titles": [{"title": "Site survey"}],
            "relatedItemIdentifier": {
                "relatedItemIdentifier": "10.9999/survey",
                "relatedItemIdentifierType": "DOI",
            },
        },
    ],
}
RECORD = datacite("a", extra=DETAIL, Cites="10.9999/survey")
# An edit, and the words that must go with it.
EDITS = [
    ({"dc.coverage.spatial": []}, ["Orchid Fen", "52.3125"]),
    ({"dc.description.sponsorship": ["Peat Trust"]}, ["PT-77", "example.org/pt"]),
    ({"dc.contributor.contactperson": []}, ["Ward Nine"]),
    ({"dc.contributor.author": ["Roe, Ann"]}, [ORCID, "Heath Institute"]),
    ({"dc.subject": ["plants"]}, ["orchids", "example.org/taxon"]),
    ({"dc.rights": []}, ["Own terms", "own-terms-1"]),
    ({"dc.date.collected": []}, ["By night"]),
    ({"dc.description.methods": []}, ["Behind the barn"]),
    ({"dc.identifier.other": []}, ["plot-14"]),
    ({"dc.relation.cites": []}, ["10.9999/survey", "Site survey"]),
    ({"prism.volume": []}, ["XLII"]),
    ({"prism.publicationName": []}, ["Fen Letters"]),
]


@pytest.fixture
async def first(site, admin, tmp_path):
    await imported(site, saved(tmp_path, [RECORD]))
    return await admin.resolve("10.1234/a")


async def outputs(site, document):
    """DataCite's two formats, what is harvested, and the record that a registrar's client gets."""
    name = revision_of(document)
    paths = [resource(name, f"/citation/{kind}") for kind in ("datacite", "datacite-json")]
    paths.append("/oai?verb=ListRecords&metadataPrefix=oai_datacite")
    texts = [(await site.public.get(path)).text for path in paths]
    return [*texts, repr((await current_entry(site.gateway, name)).record)]


async def showing(site, document, words):
    """In how many of the outputs each word stands."""
    texts = await outputs(site, document)
    return {word: sum(word in text for text in texts) for word in words}


async def test_each_edit_takes_its_own_detail_and_no_other(site, admin, first):
    expected = {word: 4 for _, words in EDITS for word in words} | {"Quarry College": 4}
    assert await showing(site, first, expected) == expected
    for edit, words in EDITS:
        await admin.edit(first, metadata=edit)
        expected |= dict.fromkeys(words, 0)
        assert await showing(site, first, expected) == expected, edit


async def test_coordinates_do_not_return_with_the_name_of_their_place(site, admin, first):
    for places in (["England"], ["Orchid Fen"]):
        await admin.edit(first, metadata={"dc.coverage.spatial": places})
        assert await showing(site, first, ["52.3125"]) == {"52.3125": 0}


async def test_clearing_the_field_clears_coordinates_that_had_no_name(site, admin, tmp_path):
    point = {"geoLocations": DETAIL["geoLocations"][1:]}
    await imported(site, saved(tmp_path, [datacite("a", extra=point)]))
    first = await admin.edit(await admin.resolve("10.1234/a"), metadata={"dc.subject": ["fens"]})
    assert await showing(site, first, ["52.3125"]) == {"52.3125": 4}
    await admin.edit(first, metadata={"dc.coverage.spatial": []})
    assert await showing(site, first, ["52.3125"]) == {"52.3125": 0}


async def test_a_stored_record_that_outlived_its_field_is_not_shown_or_inherited(
    site, admin, first
):
    await site.pool.execute(
        "UPDATE versions SET metadata = metadata::jsonb - 'dc.coverage.spatial'"
    )
    expected = {"52.3125": 0, "Orchid Fen": 0, "Quarry College": 4}
    assert await showing(site, first, expected) == expected
    await admin.next_version(first)
    stored = await site.pool.fetchval("SELECT datacite::text FROM versions WHERE number = 2")
    assert ("Quarry College" in stored, "52.3125" in stored) == (True, False)


async def test_a_curator_clears_any_part_and_the_trail_says_so(site, admin, first):
    path = f"{path_of(first)}/datacite"
    assert body_of(await admin.get(path))["datacite"]["geoLocations"] == DETAIL["geoLocations"]
    stamp = await site.pool.fetchval("SELECT max(changed_at) FROM harvest_records")
    tag = (await admin.get(path_of(first))).headers["etag"]
    paths = ["geoLocations/1", "creators/0/affiliation", "relatedItems/0", "relatedItems/1"]
    for status in (200, 412):
        answer = await admin.post(f"{path}/clear", json={"paths": paths}, headers={"If-Match": tag})
        assert answer.status_code == status
    expected = {"52.3125": 0, "Quarry College": 0, "Site survey": 0, "Orchid Fen": 4, ORCID: 4}
    assert await showing(site, first, expected) == expected
    assert await site.pool.fetchval("SELECT max(changed_at) FROM harvest_records") > stamp
    entry = body_of(await admin.get(f"/api/v1/items/{first['item']}/audit"))["results"][-1]
    assert (entry["action"], entry["by"]) == ("clear_detail", admin.email)
    assert entry["before"]["datacite"]["geoLocations"] == DETAIL["geoLocations"]


async def test_a_path_that_names_nothing_clears_nothing(admin, first):
    before = (await admin.get(f"{path_of(first)}/datacite")).text
    for bad in ("", "doi", "places", "creators/2", "creators/-1", "creators/0/name/0", "dates/x"):
        refusal = await admin.act(first, "datacite/clear", 422, paths=["geoLocations", bad])
        assert refusal["field"] == "paths"
    assert (await admin.get(f"{path_of(first)}/datacite")).text == before


async def test_the_page_clears_what_is_ticked(site, admin, first):
    form = await (await tab_of(site, admin)).open(workspace(first, "/datacite"))
    assert "52.3125" in form.text
    assert (await form.press("Clear what is ticked")).status == 422
    done = await form.press("Clear what is ticked", {"paths": ["geoLocations/1", "creators"]})
    assert [word in done.text for word in ("52.3125", "Quarry", "Orchid Fen")] == [
        False,
        False,
        True,
    ]
    assert (await form.press("Clear what is ticked", {"paths": "geoLocations/0"})).status == 412


async def test_imported_detail_shows_no_address_and_no_closed_files_url(site, admin, tmp_path):
    address = "ann@example.org"
    person = {
        "name": "Roe, Ann",
        "affiliation": [address, {"name": address}, {"name": "Quarry College"}],
        "nameIdentifiers": [{"nameIdentifier": f"mailto:{address}", "nameIdentifierScheme": "URL"}],
    }
    extra = {
        "creators": [person],
        "contributors": [{"name": address, "contributorType": "ContactPerson"}],
        "fundingReferences": [{"funderName": address}],
        "geoLocations": [{"geoLocationPlace": address}],
        "rightsList": [{"rights": address}],
        "relatedItems": [
            {"relationType": "Cites", "relatedItemType": "Text", "creators": [{"name": address}]}
        ],
        "contentUrl": ["https://example.org/closed.csv"],
    }
    await imported(site, saved(tmp_path, [datacite("a", extra=extra)]))
    first = await admin.resolve("10.1234/a")
    await admin.restrict(first, 1)
    expected = {"ann@": 0, "closed.csv": 0, "Quarry College": 4}
    assert await showing(site, first, expected) == expected


def test_real_records_that_nobody_edited_lose_nothing(shared):
    folders = ("datacite-json", "datacite-xml")
    entries = [entry for folder in folders for entry in read(shared / "corpus" / folder)[0]]
    assert len(entries) > 150
    assert [e.names for e in entries if standing(e.datacite, e.metadata) != e.datacite] == []


def read_record(attributes):
    copy = json.loads(json.dumps(attributes))
    return describe(Entry("file", "", "datacite-json", ""), copy, ReadOptions())


@given(st.sets(st.sampled_from(sorted(read_record(RECORD).metadata))))
def test_no_cleared_value_can_be_read_from_what_stands(cleared):
    entry = read_record(RECORD)
    metadata = {field: values for field, values in entry.metadata.items() if field not in cleared}
    rest = standing(entry.datacite, metadata)
    assert cleared.isdisjoint(read_record(rest).metadata)
    assert standing(rest, metadata) == rest
    assert (rest == entry.datacite) == (not cleared)


async def test_a_file_record_that_becomes_an_item_shows_no_cleared_place(site, admin, tmp_path):
    part = datacite("part", extra=DETAIL, IsPartOf=["one", "two"])
    await imported(site, saved(tmp_path, [datacite("one"), part]))
    package = await admin.resolve("10.1234/one")
    cleared = {"metadata": {"dc.coverage.spatial": []}}
    body_of(await admin.patch(f"{path_of(package)}/files/Record part", json=cleared))
    await imported(site, saved(tmp_path, [datacite("two")]))
    alone = await admin.resolve("10.1234/part")
    assert alone["item"] != package["item"]
    expected = {"52.3125": 0, "Quarry College": 4}
    assert await showing(site, alone, expected) == expected
