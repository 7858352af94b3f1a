from tests.support.site import BASE_URL

PAGE = f"{BASE_URL}/resource/hdl:10255/dryad.20"
ADDRESSES = {
    "/handle/10255/dryad.20": PAGE,
    "/xmlui/handle/10255/dryad.20;jsessionid=0A1B?show=full": PAGE,
    "/bitstream/handle/10255/dryad.20/a%20b.csv": f"{PAGE}/files/a%20b.csv",
    "/bitstream/handle/10255/dryad.20/a%20b.csv?sequence=2&isAllowed=y": f"{PAGE}/files/c.csv",
    "/bitstream/handle/10255/dryad.20/old/name?sequenceId=2": f"{PAGE}/files/c.csv",
    "/bitstream/handle/10255/dryad.20/c.csv?sequence=9": f"{PAGE}/files/c.csv",
    "/jspui/bitstream/10255/dryad.20/2/c.csv": f"{PAGE}/files/c.csv",
    "/html/10255/dryad.20/c.csv": f"{PAGE}/files/c.csv",
    "/bitstream/10255/dryad.20/1/c.csv": 404,
    "/bitstream/10255/dryad.21/1/c.csv": 404,
    "/bitstream/handle/10255/dryad.20": 404,
    "/bitstream/id/17/": 404,
    "/bitstream/": 400,
    "/handle/nonsense": 400,
}


async def test_old_addresses_lead_to_the_page_or_the_file(site, admin):
    await admin.published(files={"a b.csv": b"1", "c.csv": b"2"}, identifiers=["10255/dryad.20"])
    answers = {}
    for url in ADDRESSES:
        response = await site.public.get(url)
        moved = response.status_code == 301
        answers[url] = response.headers["location"] if moved else response.status_code
    assert answers == ADDRESSES


async def test_mets_is_served_where_dspace_had_it(site, admin):
    await admin.published(identifiers=["10255/dryad.20"])
    response = await site.public.get("/metadata/handle/10255/dryad.20/mets.xml")
    assert response.headers["content-type"].startswith("application/mets+xml")
    assert response.content == (await site.public.get(f"{PAGE}/citation/mets")).content
