"""After an erasure no table, stored file or backup has what was erased."""

import json

import asyncpg

from tests.backup.stores import faults_of_store, save, sha256_of, stored_path
from tests.exchange.importing.sources import datacite, everything, imported, saf_item, saved
from tests.support.forms import tab_of, workspace
from tests.support.site import body_of, path_of, resource, revision_of

WORD = "Zanzibarium"
OLD, DATA = b"Zanzibarium in a readme", b"Zanzibarium in the data"
TRACES = [WORD, sha256_of(OLD), sha256_of(DATA), "52.3125"]
TELLING = {
    "descriptions": [{"description": f'<{WORD}> & "é"', "descriptionType": "Abstract"}],
    "geoLocations": [
        {"geoLocationPlace": f"{WORD} Fen"},
        {"geoLocationPoint": {"pointLatitude": 52.3125, "pointLongitude": 0.25}},
    ],
}


async def tables_with_traces(site):
    await site.gateway.blobs.clean_up()
    tables = await everything(site)
    return {name for name, rows in tables.items() if any(t in "".join(rows) for t in TRACES)}


async def with_replaced_readme(admin, **keywords):
    first = await admin.upload(await admin.published(**keywords), {"README": OLD}, role="readme")
    return await admin.upload(first, {"README": b"harmless"})


async def remove_and_erase(admin, document):
    body_of(await admin.delete(path_of(document)))
    return await admin.act(document, "erase", reason="On request")


async def trail_of(admin, document):
    return body_of(await admin.get(f"/api/v1/items/{document['item']}/audit"))["results"]


async def test_a_removed_version_leaves_nothing_in_the_store_or_a_backup(site, admin, tmp_path):
    first = await with_replaced_readme(
        admin,
        title=f"{WORD} cores",
        metadata={"dc.description.abstract": [f"On {WORD}"]},
        files={"a.csv": DATA},
        url=f"https://example.org/{WORD}",
    )
    await admin.edit(first, metadata={"dc.title": ["Cores"]}, summary=f"Less {WORD}")
    described = {"metadata": {"dc.description": [f"All {WORD}"]}}
    body_of(await admin.patch(f"{path_of(first)}/files/a.csv", json=described))
    again = {"url": f"/api/v1/items/{first['item']}/versions", "headers": {"Idempotency-Key": "k"}}
    await admin.post(f"{path_of(body_of(await admin.post(**again), 201))}/discard")
    body_of(await admin.delete(path_of(first)))
    assert await tables_with_traces(site) == {"audit", "audit_blobs", "blobs", "idempotency_keys"}
    before = await trail_of(admin, first)

    answer = await admin.act(first, "erase", reason="On request")
    assert (answer["files"], answer["kept_files"], answer["kept_fields"]) == (3, [], {})
    await save(site, tmp_path / "backup")
    backup = b"".join(p.read_bytes() for p in tmp_path.glob("backup/**/*") if p.is_file())
    assert [word for word in ("Cores", *TRACES) if word.encode() in backup] == ["Cores"]
    assert await tables_with_traces(site) == set()
    assert not stored_path(site, OLD).exists()
    assert await faults_of_store(site) == []

    *after, own = await trail_of(admin, first)
    assert (own["action"], own["by"], own["after"]["reason"]) == (
        "erase",
        admin.email,
        "On request",
    )
    assert own["after"]["entries"] == [
        a["id"] for a, b in zip(after, before, strict=True) if a != b
    ]
    assert body_of(await admin.post(**again), 201)["number"] == 2
    assert "Cores" in (await site.public.get(resource(revision_of(first), "/citation/ris"))).text
    assert (await admin.act(first, "erase"))["entries"] == 0


async def test_what_other_versions_hold_stays_and_the_answer_says_so(site, admin):
    first = await admin.published(metadata={"dc.subject": [WORD]}, files={"a.csv": DATA})
    second, other = await admin.next_version(first), await admin.published(files={"b": DATA})
    answer = await remove_and_erase(admin, first)
    [kept] = answer["kept_files"]
    assert (answer["files"], kept["name"], answer["kept_fields"]) == (
        0,
        "a.csv",
        {"dc.subject": [2]},
    )
    holders = {(holder["item"], holder["number"]) for holder in kept["held_by"]}
    assert holders == {(first["item"], 2), (other["item"], 1)}
    await site.gateway.blobs.clean_up()
    assert (await site.public.get(resource(revision_of(second), "/files/a.csv"))).content == DATA

    for document in (other, second):
        await remove_and_erase(admin, document)
    assert await tables_with_traces(site) == set()


async def test_one_earlier_readme_is_erased_and_the_rest_stays(site, admin):
    first = await with_replaced_readme(admin, files={"a.csv": b"1"})
    await admin.edit(first, metadata={"dc.title": ["Peat"]})
    first = await admin.upload(first, {"README": b"third"})
    for unknown in (b"third", b"1", b"never"):
        await admin.act(first, "erase", 422, files=[sha256_of(unknown)])
    assert (await admin.act(first, "erase", files=[sha256_of(OLD)]))["files"] == 1
    assert await tables_with_traces(site) == set()
    kept = f"/api/v1/items/{first['item']}/audit/files/{sha256_of(b'harmless')}"
    assert (await admin.get(kept)).content == b"harmless"
    assert "Soil cores" in json.dumps(await trail_of(admin, first))
    assert body_of(await admin.get(path_of(first))) == first


async def test_a_readme_that_another_items_trail_keeps_is_reported(admin):
    first, other = [await with_replaced_readme(admin) for _ in range(2)]
    [kept] = (await admin.act(first, "erase"))["kept_files"]
    assert kept["held_by"] == [{"item": other["item"], "number": 1, "in_trail": True}]


async def test_a_submitter_cannot_put_an_erased_readme_back(site, admin):
    author = await site.user("submitter")
    first = await author.act(await author.draft(), "submit", accept_license=True)
    for content in (OLD, b"harmless"):
        await author.upload(first, {"README": content}, role="readme")
    await admin.act(first, "erase")
    body_of(await author.put(f"{path_of(first)}/files/README", content=OLD), 409)


async def test_an_import_with_its_concept_and_file_does_not_come_back(site, admin, tmp_path):
    records = [
        datacite("v1", extra=TELLING, IsVersionOf="all"),
        datacite("all", extra=TELLING | {"sizes": [f"1 {WORD}"]}, HasVersion="v1"),
        datacite("part", extra=TELLING | {"sizes": [f"2 {WORD}"]}, IsPartOf="v1"),
    ]
    source = saved(tmp_path, records)
    await imported(site, source)
    roles = await site.pool.fetch("SELECT role FROM import_records ORDER BY 1")
    assert [role for (role,) in roles] == ["base", "file", "version"]
    first = await admin.resolve("10.1234/v1")
    await admin.act(first, "datacite/clear", paths=["geoLocations/1"])
    assert (await remove_and_erase(admin, first))["sources"] == 3
    for options in ({}, {"update": True}, {"new_version": True}):
        await imported(site, source, **options)
        assert await tables_with_traces(site) == set(), options
    assert await faults_of_store(site) == []


async def test_a_version_is_followed_through_a_regrouping(site, admin, tmp_path):
    await imported(site, saved(tmp_path, [datacite("b", extra=TELLING, IsNewVersionOf="a")]))
    for notes in ([f"Typed {WORD}"], []):
        await admin.edit(await admin.resolve("10.1234/b"), metadata={"dc.description": notes})
    for record in (datacite("a", "The first"), datacite("c", "The third", IsNewVersionOf="b")):
        await imported(site, saved(tmp_path, [record]))
    second = await admin.resolve("10.1234/b")
    assert second["number"] == 2
    assert (await remove_and_erase(admin, second))["sources"] == 1
    assert await tables_with_traces(site) == set()


async def test_another_versions_source_goes_only_if_it_repeats_a_value(site, admin, tmp_path):
    abstract = {"descriptions": TELLING["descriptions"]}
    records = [
        datacite("a", extra=abstract | {"subjects": ["Record"]}),
        datacite("b", extra=abstract, IsNewVersionOf="a"),
        datacite("c", IsNewVersionOf="b"),
    ]
    await imported(site, saved(tmp_path, records))
    await admin.edit(await admin.resolve("10.1234/b"), metadata={"dc.description.abstract": []})
    assert (await remove_and_erase(admin, await admin.resolve("10.1234/a")))["sources"] == 2
    assert await tables_with_traces(site) == set()


async def test_a_changed_package_does_not_bring_erased_bytes_back(site, admin, tmp_path):
    await imported(site, saf_item(tmp_path / "one/item", "Cores", {"a.csv": DATA}, "4321/7"))
    await remove_and_erase(admin, await admin.resolve("4321/7"))
    changed = saf_item(tmp_path / "two/item", "Cores, again", {"b.csv": DATA}, "4321/7")
    for options in ({}, {"update": True}, {"new_version": True}):
        await imported(site, changed, **options)
        assert await tables_with_traces(site) == set(), options


async def test_the_page_says_what_goes_and_what_stays(site, admin):
    first = await with_replaced_readme(admin, files={"a.csv": b"1"})
    await admin.next_version(first)
    tab = await tab_of(site, admin)
    form = await tab.open(workspace(first, "/erase"))
    ticked = {"files": sha256_of(OLD), "understood": "yes"}
    for lacking in ticked:
        assert (await form.press("Erase for ever", {lacking: ticked[lacking]})).status == 422
    assert "nothing to erase" in (await form.press("Erase for ever", ticked)).text
    assert await tables_with_traces(site) == set()

    await admin.edit(first, metadata={"dc.subject": [WORD]})
    body_of(await admin.delete(path_of(first)))
    assert (await form.press("Erase for ever", {"understood": "yes"})).status == 412
    [link] = (await tab.open(workspace(first))).html.xpath("//a[.='Erase what is left']/@href")
    done = await (await tab.open(link)).press("Erase for ever", {"understood": "yes"})
    assert "a.csv: version 2" in done.text
    assert await tables_with_traces(site) == set()
    assert "(erased)" in (await tab.open(workspace(first, "/audit"))).text


def replacing(old, new, column="after", action="create"):
    changed = f"replace({column}::text, '{old}', '{new}')::json"
    where = f"action = '{action}' AND strpos({column}::text, '{old}') > 0"
    return f"UPDATE audit SET {column} = {changed} WHERE {where}"


def erasure(number=1, role="admin", entries="SELECT id FROM audit", at="now()"):
    return f"""
        INSERT INTO audit (user_id, at, action, item_id, number, after)
        SELECT (SELECT id FROM users WHERE role = '{role}'), {at}, 'erase', id, {number},
            json_build_object('entries', ARRAY({entries})) FROM items ORDER BY position LIMIT 1;
        SELECT set_config('resolver.erasure', (SELECT max(id) FROM audit)::text, true);"""


async def test_postgresql_allows_a_recorded_redaction_and_nothing_else(site, admin):
    await site.user("curator")
    first = await with_replaced_readme(admin, metadata={"dc.subject": [WORD]})
    await admin.next_version(first)
    body_of(await admin.delete(path_of(first)))
    await admin.published("Unrelated")
    redaction = replacing(WORD, "(erased)")
    forbidden = [
        redaction,
        erasure(role="curator") + redaction,
        erasure(entries="SELECT 0") + redaction,
        erasure(at="now() - interval '1 s'") + redaction,
        erasure(number=2) + redaction,
        erasure() + replacing("Unrelated", "(erased)"),
        erasure() + replacing(WORD, "Something else"),
        erasure() + replacing("dc.subject", "dc.rights"),
        erasure() + replacing(f'[{{"value":"{WORD}"}}]', "[]"),
        erasure() + replacing("removed", "(erased)", action="remove"),
        erasure() + "UPDATE audit SET after = NULL WHERE action = 'remove'",
        erasure() + "UPDATE audit SET user_id = NULL WHERE action = 'remove'",
        erasure() + "DELETE FROM audit WHERE action = 'remove'",
        erasure() + "DELETE FROM audit_blobs",
        "DELETE FROM audit_blobs",
        "TRUNCATE audit CASCADE",
    ]
    allowed = []
    for statements in forbidden:
        try:
            await site.pool.execute(statements)
            allowed.append(statements)
        except asyncpg.IntegrityConstraintViolationError:
            pass
    assert allowed == []
    await site.pool.execute(erasure() + redaction)
    assert WORD not in json.dumps((await trail_of(admin, first))[0])


async def test_a_files_former_address_keeps_no_erased_url(site, admin, tmp_path):
    part = datacite("part", extra={"contentUrl": [f"https://example.org/{WORD}/a"]}, IsPartOf="all")
    package = datacite("all", extra={"contentUrl": ["https://example.org/a"]})
    for record in (part, package):
        await imported(site, saved(tmp_path, [record]))
    assert "former_files" in await tables_with_traces(site)
    await remove_and_erase(admin, await admin.resolve("10.1234/all"))
    assert await tables_with_traces(site) == set()
    assert (await site.public.get(resource("10.1234/part", "/files/a"))).status_code == 410


async def test_an_imported_licence_that_was_erased_does_not_come_back(site, admin, tmp_path):
    source = saf_item(
        tmp_path / "item", "Cores", {"license.txt": OLD}, "4321/7", "\tbundle:LICENSE"
    )
    await imported(site, source)
    first = await admin.upload(await admin.resolve("4321/7"), {"license.txt": b"harmless"})
    assert (await admin.act(first, "erase"))["files"] == 1
    for options in ({}, {"update": True}, {"new_version": True}):
        await imported(site, source, **options)
        assert await tables_with_traces(site) == set(), options
