import pytest

from tests.support.forms import workspace

pytestmark = pytest.mark.asyncio(loop_scope="module")

ORCID = "https://orcid.org/0000-0002-1825-0097"
RICH = {
    "local.note": [{"value": " kept as\r\nit is "}],
    "dc.title": [{"value": "Tour\nbières", "language": "fr"}, {"value": "Bogs", "language": "en"}],
    "dc.creator": [
        {"value": "Roe, Ann", "language": "en", "authority": "a-dspace-key"},
        {"value": "Fish | Game", "kind": "organization"},
    ],
    "dc.subject": [
        {"value": "Sphagnum", "authority": "https://example.org/taxa/1", "language": "la"},
        {"value": "peat bgos", "language": "en"},
    ],
    "dc.description.abstract": [{"value": "\nOne.\r\nTwo. "}],
}


async def form_of(author, metadata=RICH, rest="/metadata"):
    draft = await author.draft(metadata=metadata)
    return draft, await author.tab.open(workspace(draft, rest))


async def test_saving_an_untouched_form_changes_nothing(author, stored):
    draft, form = await form_of(author)
    assert "Saved." in (await form.press("Save")).text
    assert list((await stored(draft))["metadata"].items()) == list(draft["metadata"].items())


async def test_an_edit_keeps_what_the_form_does_not_show(author, stored):
    draft, form = await form_of(author)
    typed = {
        "dc.title": "Tourbières",
        "dc.subject": "moss\r\nSphagnum\r\npeat bogs",
        "author_name": ["Roe, Anne", "Fish | Game", "Doe, Jo"],
        "author_authority": ["a-dspace-key", "", "0000000218250097"],
    }
    await form.press("Save", typed)
    expected = draft["metadata"] | {
        "dc.title": [{"value": "Tourbières", "language": "fr"}, RICH["dc.title"][1]],
        "dc.creator": [
            {**RICH["dc.creator"][0], "value": "Roe, Anne"},
            RICH["dc.creator"][1],
            {"value": "Doe, Jo", "authority": ORCID},
        ],
        "dc.subject": [
            {"value": "moss"},
            RICH["dc.subject"][0],
            {"value": "peat bogs", "language": "en"},
        ],
    }
    assert list((await stored(draft))["metadata"].items()) == list(expected.items())


async def test_an_author_moves_up_whole(author, stored):
    draft, form = await form_of(author)
    await form.press("Move author 2 up")
    assert (await stored(draft))["metadata"]["dc.creator"] == RICH["dc.creator"][::-1]


async def test_one_of_3000_authors_can_be_corrected(author, curator, stored):
    many = [{"value": f"Roe{n}, Ann", "language": "en", "authority": ORCID} for n in range(3000)]
    draft, form = await form_of(author, {"dc.contributor.author": many})
    assert len(form.html.xpath("//input")) < 50
    lines = form.value("authors").replace("Roe1500, Ann", "Roe1500, Anne")
    await form.press("Save", {"authors": f"{lines}\r\nThe Survey\tror.org/02mhbdp94\tOrganisation"})
    many[1500]["value"] = "Roe1500, Anne"
    added = {
        "value": "The Survey",
        "authority": "https://ror.org/02mhbdp94",
        "kind": "organization",
    }
    assert (await stored(draft))["metadata"]["dc.contributor.author"] == [*many, added]
    trail = await curator.tab.open(workspace(draft, "/audit"))
    assert "1,500 unchanged, then Roe1500, Anne" in trail.text


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"authors": "Doe, Jo | 0000-0002-1825-0098"}, "has a wrong digit"),
        ({"url": "javascript:1"}, "https://"),
        ({"dc.type": "a\x00b"}, "U+0000"),
    ],
)
async def test_a_refused_form_comes_back_as_it_was_typed(author, stored, wrong, cause):
    draft, form = await form_of(author)
    typed = {"dc.title": '"<Peat>', "dc.description.abstract": "\r\n</textarea>New"}
    refused = await form.press("Save", typed | wrong)
    assert refused.status == 422 and cause in refused.problem
    assert refused.html.xpath("//*[@aria-invalid]/@name") == list(wrong)
    assert {name: refused.value(name) for name in typed} == typed
    assert (await stored(draft))["metadata"] == draft["metadata"]
    await refused.press("Save", dict.fromkeys(wrong, ""))
    assert (await stored(draft))["metadata"]["dc.title"][0]["value"] == '"<Peat>'


async def test_anothers_edit_is_shown_and_only_knowingly_replaced(author, curator, stored):
    draft, form = await form_of(author, {"dc.type": ["Dataset"]})
    await curator.edit(draft, metadata={"dc.title": ["Theirs"], "dc.type": ["Software"]})
    stale = await form.press("Save", {"dc.title": "Mine"})
    assert stale.status == 412 and "meanwhile: Theirs" in stale.text
    await stale.press("Save")
    expected = {"dc.title": [{"value": "Mine"}], "dc.type": [{"value": "Software"}]}
    assert (await stored(draft))["metadata"] == expected


async def test_input_is_shown_when_its_draft_has_gone(author):
    draft, form = await form_of(author)
    await author.delete(f"/api/v1/items/{draft['item']}/versions/1")
    kept = await form.press("Save", {"dc.description.abstract": "Worth keeping"})
    assert kept.status == 404 and "Worth keeping" in kept.text


async def test_input_outlives_a_database_that_is_away(author, stored, monkeypatch):
    async def away(*_):
        raise ConnectionRefusedError

    draft, form = await form_of(author, {})
    with monkeypatch.context() as patch:
        patch.setattr("resolver.accounts.sessions.owner", away)
        kept = await form.press("Save", {"dc.title": "Worth keeping"})
    assert kept.status == 503
    await kept.press("Send again")
    assert (await stored(draft))["metadata"] == {"dc.title": [{"value": "Worth keeping"}]}


async def test_any_other_field_can_be_added(author, stored):
    draft, form = await form_of(author, {})
    field = await form.press("Add this field", {"new_field": "local.site", "dc.type": "Dataset"})
    await field.press("Save", {"value": "Jura", "language": "fr", "authority": "Q178611"})
    metadata = (await stored(draft))["metadata"]
    assert metadata["local.site"] == [{"value": "Jura", "language": "fr", "authority": "Q178611"}]
    assert metadata["dc.type"] == [{"value": "Dataset"}]


async def test_a_page_of_a_long_field_leaves_the_other_pages_alone(author, stored):
    values = [{"value": f"{n}\r\n"} for n in range(120)]
    draft, form = await form_of(author, {"local.n": values}, "/field?name=local.n&start=50")
    await form.press("Save", {"value": ["", *map(str, range(51, 100)), "new"]})
    expected = [*values[:50], *values[51:100], {"value": "new"}, *values[100:]]
    assert (await stored(draft))["metadata"]["local.n"] == expected


async def test_a_form_over_the_limit_is_refused(author):
    _, form = await form_of(author)
    assert (await form.press("Save", {"dc.title": "x" * 2**20})).status == 413
