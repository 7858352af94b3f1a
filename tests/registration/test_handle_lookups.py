from tests.support.site import BASE_URL, body_of


async def test_resolve_answers_as_the_dspace_plug_in_expects(site, admin):
    await admin.published(identifiers=["20.500.1/Ab+c"])
    await admin.draft(identifiers=["20.500.1/draft"])
    reply = await site.public.get("/resolve/20.500.1/ab+C")
    assert reply.headers["content-type"] == "application/json;charset=UTF-8"
    assert body_of(reply) == [f"{BASE_URL}/resource/hdl:20.500.1/Ab%2Bc"]
    assert (await site.public.get(reply.json()[0])).status_code == 200
    for unknown in (
        "20.500.1/draft",
        "20.500.1/Ab+c.",
        "20.500.1/%00",
        "nonsense",
        "1/" + "x" * 3000,
    ):
        assert body_of(await site.public.get(f"/resolve/{unknown}")) is None
    for blank in ("", "null"):
        assert (await site.public.get(f"/resolve/{blank}")).status_code == 400


async def test_the_lists_hold_public_names_only(site, admin, monkeypatch):
    monkeypatch.setattr("resolver.registration.handles._PAGE", 2)
    assert body_of(await site.public.get("/listprefixes")) == ["123456789"]
    assert body_of(await site.public.get("/listhandles/123456789")) == []
    await admin.next_draft(await admin.next_version(await admin.published()))
    for given in ("21.T1/a", "21.T1.2/a", "21.T10/a", "zz/a"):
        await admin.published(identifiers=[given])
    await admin.draft(identifiers=["999/draft"])
    prefixes = body_of(await site.public.get("/listprefixes"))
    assert sorted(prefixes) == ["123456789", "21.T1", "21.T1.2", "21.T10", "zz"]
    listed = body_of(await site.public.get("/listhandles/123456789"))
    assert listed[:3] == ["123456789/1", "123456789/1.1", "123456789/1.2"]
    assert "123456789/1.3" not in listed
    assert "21.T1.2/a" not in body_of(await site.public.get("/listhandles/21.T1"))
    for empty in ("999", "%00"):
        assert body_of(await site.public.get(f"/listhandles/{empty}")) == []
    assert (await site.public.get("/listhandles/")).status_code == 400


async def test_listing_can_be_switched_off(make_site):
    site = await make_site(list_handles=False)
    assert (await site.public.get("/listhandles/123456789")).status_code == 404


async def test_a_handle_record_is_filtered_and_read_only(site, admin):
    await admin.published()
    path = "/api/handles/123456789/1"
    for query, code in (("index=1", 1), ("index=2&type=URL", 1), ("type=EMAIL", 200)):
        assert body_of(await site.public.get(f"{path}?{query}"))["responseCode"] == code
    assert body_of(await site.public.get("/api/handles/nonsense"), 400)["responseCode"] == 102
    assert (await admin.put(path, json={"values": []})).status_code == 405
