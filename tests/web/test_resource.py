import asyncio
from urllib.parse import quote

import asyncpg
import pytest
import rispy
from hypothesis import given, settings
from hypothesis import strategies as st

from resolver.errors import Refusal
from resolver.resolution.rendering import all_formats
from resolver.web import addresses
from tests.support.servers import run_command
from tests.support.site import base_of, body_of, resource, revision_of

RIS = {"Accept": "application/x-research-info-systems"}
SICI = "10.5555/(SICI)1234(2000)1:2<3::AID-X>3.0.CO;2-#"


async def cited(client, name):
    [entry] = rispy.loads((await client.get(resource(name), headers=RIS)).text)
    return entry


async def test_the_reference_record(make_site):
    site = await make_site(doi_prefix="10.5061")
    admin = await site.user("admin")
    metadata = {
        "dc.contributor.author": ["Roe, Ann"],
        "dc.date.issued": ["2012-04-30"],
        "dc.type": ["Dataset"],
        "dc.publisher": ["Dryad Digital Repository"],
        "prism.publicationName": ["Testing journal"],
    }
    title, names = "Data from: Testing embargo", ["10.5061/dryad.r460n"]
    first = await admin.published(title, metadata, identifiers=names)
    await admin.next_version(first, metadata=metadata)
    response = await site.public.get("/resource/doi:10.5061/dryad.r460n.2", headers=RIS)
    assert response.text.split("\r\n") == [
        "TY  - DATA",
        "ID  - doi:10.5061/dryad.r460n.2",
        "T1  - Data from: Testing embargo",
        "AU  - Roe, Ann",
        "Y1  - 2012/04/30/",
        "PY  - 2012",
        "DA  - 2012/04/30/",
        "JF  - Testing journal",
        "ET  - 2",
        "PB  - Dryad Digital Repository",
        "UR  - https://doi.org/10.5061/dryad.r460n.2",
        "DO  - 10.5061/dryad.r460n.2",
        "ER  - ",
        "",
    ]


async def test_a_download_link_and_accept_give_the_same_bytes(site, admin):
    name = base_of(await admin.published(files={"a.csv": b"1"}))
    for format_name, each in all_formats().items():
        path = resource(name, f"/citation/{format_name}")
        named = await site.public.get(path, headers={"Accept": "text/turtle"})
        assert named.status_code == 200
        assert f".{each.extension}" in named.headers["content-disposition"]
        for media_type in each.accepts:
            negotiated = await site.public.get(resource(name), headers={"Accept": media_type})
            assert negotiated.content == named.content


async def test_a_citation_cites_the_level_asked_for_by_its_best_name(site, admin):
    first = await admin.published()
    base, revision = first["identifiers"]["base"], first["identifiers"]["revision"]
    for level in (base, revision):
        assert {(await cited(site.public, name))["id"] for name in level} == {level[0]}
    assert (await cited(site.public, base[0]))["urls"] == [
        f"http://gateway.test/resource/{base[0]}"
    ]


async def test_a_real_handle_goes_before_a_placeholder_doi(site, admin):
    first = await admin.published(identifiers=["1721.1/92455"])
    entry = await cited(site.public, first["identifiers"]["base"][1])
    assert entry["urls"] == ["https://hdl.handle.net/1721.1/92455"]
    assert "doi" not in entry


async def test_a_hostile_doi_is_encoded_in_links_and_raw_in_its_field(site, admin):
    await admin.published(identifiers=[SICI])
    entry = await cited(site.public, SICI)
    assert entry["doi"] == SICI
    assert entry["urls"] == [
        "https://doi.org/10.5555/(SICI)1234(2000)1:2%3C3::AID-X%3E3.0.CO%3B2-%23"
    ]


async def test_the_exact_name_wins_over_a_tidied_or_split_one(site, admin):
    names = ["10.5555/abc", "10.5555/abc.", "10.5555/abc/citation/ris", "10.5555/abc/files/a"]
    for name in (*names[2:], names[0]):
        await admin.published(identifiers=[name])
    assert base_of(await site.public.resolve("10.5555/abc.")) == "doi:10.5555/abc"
    await admin.published(identifiers=names[1:2])
    for name in names:
        assert (await cited(site.public, name))["doi"] == name
        assert base_of(await site.public.resolve(name)) == f"doi:{name}"
        assert "text/html" in (await site.public.get(resource(name))).headers["content-type"]


async def test_public_answers_can_be_cached_and_private_ones_cannot(site, admin):
    first = await admin.published()
    path = resource(base_of(first))
    response = await site.public.get(path, headers=RIS)
    assert response.headers["cache-control"].startswith("public")
    assert response.headers["access-control-allow-origin"] == "*"
    held = RIS | {"If-None-Match": f'"other", W/{response.headers["etag"]}'}
    assert (await site.public.get(path, headers=held)).status_code == 304
    head = await site.public.head(path, headers=RIS)
    assert (head.content, head.headers["content-length"]) == (b"", str(len(response.content)))
    await admin.next_version(first)
    assert (await site.public.get(path, headers=held)).status_code == 200
    assert "no-store" in (await admin.get(path, headers=RIS)).headers["cache-control"]


@pytest.mark.parametrize(
    ("path", "accept", "status", "media_type", "words"),
    [
        ("nonsense", "*/*", 400, "text/html", "not an identifier"),
        ("nonsense/citation/ris", "*/*", 400, "text/html", "not an identifier"),
        ("10.5555/a%00b", "application/json", 400, "problem+json", "not an identifier"),
        ("10.5555/other", "application/x-bibtex", 404, "text/plain", "10.5555/other is not known"),
        ("10.5555/%2561bc", "*/*", 404, "text/html", "not known"),
        ("10.5555/abc/citation/endnote", "*/*", 404, "text/html", "biblatex"),
        ("10.5555/abc", "text/turtle", 406, "text/plain", "application/x-bibtex"),
        ("10.5555/abc", "text/x-bibliography; style=nonesuch", 400, "text/plain", "nonesuch"),
        ("10.5555/" + "x" * 3000, "*/*", 414, "text/html", "2000 bytes"),
    ],
    ids=lambda value: str(value)[:30],
)
async def test_errors_explain_themselves(site, admin, path, accept, status, media_type, words):
    await admin.published(identifiers=["10.5555/abc"])
    response = await site.public.get(f"/resource/{path}", headers={"Accept": accept})
    assert response.status_code == status
    assert media_type in response.headers["content-type"]
    assert "Accept" in response.headers["vary"]
    assert words in response.text


async def test_a_style_comes_from_accept_or_the_query(site, admin):
    path = resource(base_of(await admin.published("Salt & pH", {"dc.creator": ["Roe, Ann"]})))
    mla = await site.public.get(path, headers={"Accept": "text/x-bibliography; style=mla"})
    assert "Roe, Ann" in mla.text and "Salt & " in mla.text
    assert (await site.public.get(f"{path}/citation/text?style=mla")).text == mla.text
    assert (await site.public.get(f"{path}/citation/text")).text != mla.text


async def test_lineage_comes_from_the_history(site, admin):
    first = await admin.published(files={"a": b"1"})
    second = await admin.next_version(first)
    third = await admin.next_version(first)
    await admin.next_draft(first)
    record = body_of(
        await site.public.get(resource(revision_of(second), "/citation/datacite-json"))
    )
    related = {
        r["relationType"]: f"doi:{r['relatedIdentifier']}" for r in record["relatedIdentifiers"]
    }
    assert related == {
        "IsVersionOf": base_of(first),
        "IsNewVersionOf": revision_of(first),
        "IsPreviousVersionOf": revision_of(third),
        "HasPart": revision_of(second["files"][0]),
    }


async def test_a_citation_follows_accept_datetime_too(site, admin):
    first = await admin.published()
    await admin.next_version(first)
    headers = RIS | {"Accept-Datetime": "Fri, 09 Jan 2009 01:00:00 GMT"}
    response = await site.public.get(
        resource(base_of(first)), headers=headers, follow_redirects=True
    )
    assert "ET  - 1" in response.text


pieces = st.sampled_from(["/", ".", "a", "B", "7", "_", "-", "/files/", "/citation/", "é", "\n"])


@given(st.sampled_from(["doi:10.5", "hdl:10.5", "10.5", "doi:12", "10"]), st.lists(pieces))
@settings(max_examples=300)
def test_the_short_way_to_read_a_path_agrees_with_the_long_one(prefix, rest):
    path = f"{prefix}/x{''.join(rest)}"
    outcomes = []
    for read in (addresses.read_path, addresses._every_reading):
        try:
            outcomes.append(read(path, 2000))
        except Refusal as refusal:
            outcomes.append(refusal.message)
    assert outcomes[0] == outcomes[1]


async def test_a_resolution_is_one_query(make_site, database_url, monkeypatch):
    site = await make_site(database_url)
    name = base_of(await (await site.user("admin")).published(files={"a": b"1"}))
    queries = []

    def counted(method):
        def call(connection, query, *arguments, **keywords):
            queries.append(query)
            return method(connection, query, *arguments, **keywords)

        return call

    for method in ("execute", "fetch", "fetchrow", "fetchval"):
        monkeypatch.setattr(
            asyncpg.Connection, method, counted(getattr(asyncpg.Connection, method))
        )
    rests = ["", "/files/a", *(f"/citation/{each}" for each in all_formats())]
    for rest in rests:
        queries.clear()
        assert (await site.public.get(resource(name + ".", rest))).status_code == 200
        assert len(queries) <= 1, rest
    assert queries


async def test_every_real_identifier_resolves_over_http(shared, server):
    lines = (shared / "corpus" / "identifiers.txt").read_text("utf-8").splitlines()
    run_command(server.environment, "user", "add", "ann@example.org", "--role", "admin")
    token = run_command(server.environment, "token", "create", "ann@example.org").stdout.strip()
    async with server.client(token) as admin, server.client() as public:

        async def check(line):
            for spelling in (quote(line), quote(f"https://doi.org/{quote(line)}", safe="")):
                [entry] = rispy.loads((await public.get(f"/resource/{spelling}", headers=RIS)).text)
                assert entry["primary_title"] == f"Item {lines.index(line)}"

        for start in range(0, len(lines), 8):
            batch = list(enumerate(lines))[start : start + 8]
            await asyncio.gather(*(admin.published(f"Item {n}", identifiers=[t]) for n, t in batch))
        for line in lines:
            await check(line)
    assert len(lines) > 200
