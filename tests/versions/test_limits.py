from resolver.model import metadata
from resolver.versions import reading
from tests.support.site import body_of, path_of


async def test_edits_cannot_grow_a_record_past_the_limit(admin, monkeypatch):
    monkeypatch.setattr(metadata, "MOST_VALUES", 3)
    draft = await admin.draft(metadata={"dc.subject": ["a", "b"]})
    response = await admin.patch(path_of(draft), json={"metadata": {"dc.type": ["Dataset"]}})
    assert body_of(response, 422)["field"] == "metadata"


async def test_a_record_past_the_limit_can_still_get_a_version(admin, monkeypatch):
    first = await admin.published(metadata={"dc.subject": ["a", "b", "c"]})
    monkeypatch.setattr(metadata, "MOST_VALUES", 3)
    second = await admin.next_version(first, metadata={"dc.title": ["Other"]})
    assert second["metadata"]["dc.subject"] == first["metadata"]["dc.subject"]


async def test_a_history_with_many_files_comes_in_pages(site, admin, monkeypatch):
    monkeypatch.setattr(reading, "FILES_PER_PAGE", 4)
    first = await admin.published(files={"a": b"1", "b": b"2"})
    await admin.next_version(await admin.next_version(first))
    path = f"/api/v1/items/{first['item']}"
    page = body_of(await site.public.get(path))
    last = body_of(await site.public.get(path, params={"cursor": page["next"]}))
    assert [[v["number"] for v in each["versions"]] for each in (page, last)] == [[1, 2], [3]]
    assert last["next"] is None
