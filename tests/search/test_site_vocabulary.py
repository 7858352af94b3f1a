"""One table of fields, with a site's additions, serves every reader of metadata."""

import lxml.html
import pytest

from citation.vocabulary import STANDARD
from resolver.errors import SetupError
from resolver.exchange.importing.telling.unread import MOST_COUNTED, Unread
from resolver.search import reindexing
from resolver.settings import load_settings
from tests.exchange.importing.sources import imported, saf_item
from tests.support.forms import tab_of
from tests.support.servers import run_command
from tests.support.site import base_of, body_of, path_of, resource

MAPS = {
    "field_map": {"local.name": "title", "local.by": "author", "local.journal": "container"},
    "type_map": {"Offprint": "Article"},
}
LOCAL = {
    "dc.title": [],
    "local.name": ["Lichens"],
    "local.by": ["Roe, Ann"],
    "local.journal": ["Bryologist"],
    "dc.type": ["Offprint"],
    "dc.title.subtitle": ["a survey"],
    "dcterms.abstract": ["Granite."],
    "oaire.citation.volume": ["12"],
    "dc.identifier.doi": ["10.1000/xyz"],
}


async def cited(client, name):
    return body_of(await client.get(resource(name, "/citation/csl")))


async def hits(site, words):
    return len(body_of(await site.public.get("/api/v1/search", params={"q": words}))["results"])


@pytest.fixture
def settings_from(tmp_path, monkeypatch):
    def load(text):
        (tmp_path / "resolver.toml").write_text(text)
        monkeypatch.chdir(tmp_path)
        return load_settings()

    return load


def test_the_maps_make_one_vocabulary_with_or_without_quotes(settings_from):
    settings = settings_from('[field_map]\nlocal.journal = "container"\n"local.by" = "author"')
    assert settings.vocabulary is settings.vocabulary
    meanings = map(settings.vocabulary.meaning, ["local.journal", "local.by"])
    assert list(meanings) == ["container", "author"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[field_map]\n"local.a" = "jornal"', "local.a is mapped to 'jornal'"),
        ('[type_map]\nOffprint = "Blurb"', "'Blurb', which is no known type"),
        ('[field_map]\nsite_name = "title"', "move it above"),
        ('[fieldmap]\n"local.a" = "title"', "Did you mean field_map"),
    ],
)
def test_a_bad_map_stops_the_start_with_its_cause(settings_from, text, cause):
    with pytest.raises(SetupError, match=cause):
        settings_from(text)


async def test_mapped_fields_serve_tags_search_files_and_tombstones(make_site):
    site = await make_site(doi_provider="none", **MAPS)
    admin = await site.user("admin")
    made = await admin.published(metadata=LOCAL, files={"a.csv": b"1"})
    page = lxml.html.fromstring((await site.public.get(resource(base_of(made)))).text)
    tags = {tag.get("name"): tag.get("content") for tag in page.iter("meta")}
    names = ("title", "author", "journal_title", "volume", "doi")
    expected = ["Lichens: a survey", "Roe, Ann", "Bryologist", "12", "10.1000/xyz"]
    assert [tags[f"citation_{name}"] for name in names] == expected
    assert await hits(site, "lichens roe granite survey") == 1
    untitled = await admin.patch(path_of(made), json={"metadata": {"local.name": []}})
    assert "without a title" in untitled.text
    before = await cited(admin, base_of(made))
    kept = body_of(await admin.delete(path_of(made)))["metadata"]
    assert set(made["metadata"]) - set(kept) == {"dcterms.abstract"}
    assert before["container-title"] == "Bryologist"


async def test_a_file_inherits_by_meaning(make_site):
    admin = await (await make_site(**MAPS)).user("admin")
    draft = await admin.draft(metadata=LOCAL | {"dcterms.issued": ["2012"]}, files={"a": b"1"})
    item = await cited(admin, base_of((await admin.act(draft, "publish"))["files"][0]))
    assert (item["title"], item["author"][0]["family"]) == ("a", "Roe")
    assert item["issued"] == {"date-parts": [[2012]]}


async def test_search_follows_a_changed_map(make_site, database_url, tmp_path, monkeypatch):
    monkeypatch.setattr(reindexing, "BATCH", 2)
    store = {"database_url": database_url, "data_dir": tmp_path}
    plain = await make_site(**store)
    admin = await plain.user("admin")
    for _ in range(5):
        await admin.published(metadata={"local.by": ["Roe, Ann"]})
    mapped = await make_site(**store, **MAPS)
    assert await hits(mapped, "roe") == 0
    await reindexing.catch_up(mapped.gateway)
    assert await hits(mapped, "roe") == 5
    await reindexing.catch_up(plain.gateway)
    assert (await hits(plain, "roe"), await hits(plain, "soil")) == (0, 5)


async def test_a_collections_default_type_holds_where_a_work_states_none(site, admin):
    untyped, typed = await admin.published(), await admin.published(metadata={"dc.type": ["Book"]})
    assert (await cited(site.public, base_of(untyped)))["type"] == "document"
    form = await (await tab_of(site, admin)).open("/admin/collections/default")
    assert "no known type" in (await form.press("Save", {"default_type": "Blurb"})).problem
    await form.press("Save", {"default_type": "Report", "default_publisher": "Survey"})
    kinds = [(await cited(site.public, base_of(each)))["type"] for each in (untyped, typed)]
    assert kinds == ["report", "book"]
    assert body_of(await admin.get("/api/v1/collections/default"))["default_publisher"] == "Survey"


async def test_the_command_sets_a_collections_defaults(environment, make_site, database_url):
    run_command(environment, "collection", "add", "theses", "--default-type", "Thesis")
    run_command(environment, "collection", "set", "theses", "--default-publisher", "A University")
    site = await make_site(database_url, data_dir=environment["RESOLVER_DATA_DIR"])
    stored = body_of(await site.public.get("/api/v1/collections/theses"))
    assert (stored["default_type"], stored["default_publisher"]) == ("Thesis", "A University")


async def test_an_import_ends_by_naming_what_no_citation_reads(make_site, tmp_path):
    for number in (1, 2):
        saf_item(tmp_path / str(number), "A", {}, f"1/{number}", shelf="B4", type="Offprint")
    fields, types = (await imported(await make_site(), tmp_path)).said.splitlines()[-2:]
    assert "dc.shelf (2). The setting field_map" in fields
    assert "Offprint (2). The setting type_map" in types
    mapped = await make_site(field_map={"dc.shelf": "subject"}, type_map=MAPS["type_map"])
    assert "no citation reads" not in (await imported(mapped, tmp_path)).said


def test_the_count_of_unread_fields_is_bounded_and_keeps_the_commonest():
    unread, total = Unread(STANDARD), 3 * MOST_COUNTED
    unread.note({f"local.f{n}": [], "local.common": []} for n in range(total))
    assert len(unread.fields) <= MOST_COUNTED
    assert unread.fields.most_common(1) == [("local.common", total)]
