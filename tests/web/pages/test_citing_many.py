"""`/cite`: a pasted list as one bibliography or one file."""

import asyncio
import threading

import asyncpg
import bibtexparser
import pytest
import rispy

from citation import styles
from resolver.web import references
from tests.support.browser import DESKTOP, PHONE, check_accessibility, open_browser, served
from tests.support.site import base_of, resource, revision_of
from tests.web.pages.scenes import DATASET, only_named, parsed, texts, three_versions, words_in


async def cite(client, *names, **choices):
    return await client.post("/cite", data={"identifiers": "\r\n".join(names), **choices})


async def download(client, *names, **choices):
    response = await cite(client, *names, download="on", **choices)
    assert response.status_code == 200, response.text
    assert response.headers["content-disposition"].startswith("attachment")
    return response


async def cited_ids(client, *names, **choices):
    return [item["id"] for item in (await download(client, *names, format="csl", **choices)).json()]


def missing(response):
    return [words_in(item) for item in parsed(response).xpath("//*[@id='missing']//li")]


async def work(admin, title, author, **more):
    fields = {"dc.creator": [author], "dc.date.issued": ["2020"], "dc.type": ["Dataset"]}
    return revision_of(await admin.published(title, fields | more))


async def test_the_home_page_leads_to_the_form(site):
    assert parsed(await site.public.get("/")).xpath("//main//a[@href='/cite']")
    assert parsed(await site.public.get("/cite")).xpath("//textarea[@name='identifiers']")
    assert (await site.public.get("/cite/")).headers["location"].endswith("/cite")


async def test_a_file_holds_each_record_as_it_is_served_alone(site, admin):
    first, _, third = await three_versions(admin)
    names = [revision_of(first), base_of(third), third["files"][0]["identifiers"]["base"][0]]
    files = {}
    for name in ("ris", "bib", "biblatex", "csl"):
        files[name] = await download(site.public, *names, format=name)
        alone = [await site.public.get(resource(each, f"/citation/{name}")) for each in names]
        assert files[name].headers["content-type"] == alone[0].headers["content-type"]
        assert all(each.text.strip() in files[name].text for each in alone)
    assert [entry["id"] for entry in rispy.loads(files["ris"].text)] == names
    assert [item["id"] for item in files["csl"].json()] == names
    library = bibtexparser.parse_string(files["bib"].text)
    assert (len(library.entries), library.failed_blocks) == (3, [])


async def test_a_work_in_many_spellings_is_cited_once(site, admin):
    doi, handle, uuid = (await admin.published())["identifiers"]["base"]
    bare = doi.removeprefix("doi:")
    spellings = [bare.upper(), f"See https://doi.org/{bare}.", f"{handle}, {uuid}"]
    assert await cited_ids(site.public, *spellings) == [doi]
    assert missing(await cite(site.public, *spellings)) == []


async def test_a_name_with_a_space_wins_over_its_first_word(site, admin):
    for name in ("10.5072/field", "10.5072/field notes"):
        await admin.published(identifiers=[name])
    assert await cited_ids(site.public, "10.5072/field notes") == ["doi:10.5072/field notes"]
    assert await cited_ids(site.public, "10.5072/field (2020)") == ["doi:10.5072/field"]


async def test_a_bibliography_is_sorted_and_tells_like_works_apart(site, admin):
    names = [
        await work(admin, "Snails", "Roe, Ann"),
        await work(admin, "Newts", "Östberg, Bo"),
        await work(admin, "Frogs", "Roe, Ann"),
    ]
    lines = (await download(site.public, *names, style="apa")).text.splitlines()
    assert [line.partition(" (Version")[0] for line in lines] == [
        "Östberg, B. (2020). Newts",
        "Roe, A. (2020a). Frogs",
        "Roe, A. (2020b). Snails",
    ]
    shown = parsed(await cite(site.public, *names)).get_element_by_id("bibliography")
    assert [entry.text for entry in shown] == lines
    swedish = await download(site.public, *names, locale="sv")
    assert swedish.text.splitlines()[-1].startswith("Östberg")


async def test_a_numbered_style_keeps_the_order_of_the_list(site, admin):
    names = [await work(admin, "Soil", f"Roe{letter}, Ann") for letter in "zyxwvutsrqpo"]
    lines = (await download(site.public, *names, style="vancouver")).text.splitlines()
    assert [line.split()[:2] for line in lines] == [
        [f"{number}.", f"Roe{letter}"] for number, letter in enumerate("zyxwvutsrqpo", 1)
    ]


async def test_a_withdrawn_version_keeps_its_own_note_after_sorting(site, admin):
    gone = await admin.published("Snails", {"dc.creator": ["Roe, Ann"]})
    await admin.act(gone, "withdraw", reason="Wrong units")
    names = [revision_of(gone), await work(admin, "Newts", "Doe, Bo")]
    doe, roe = (await download(site.public, *names)).text.splitlines()
    assert "withdrawn" not in doe
    assert roe.endswith("[This version was withdrawn: Wrong units]")


async def test_what_cannot_be_cited_is_listed_with_its_reason(site, admin):
    known, draft, closed = await admin.published(), await admin.draft(), await admin.published()
    await admin.restrict(closed)
    asked = ["<b>Title</b>", "10.1234/unknown", base_of(draft), base_of(closed)]
    assert missing(await cite(site.public, base_of(known), *asked)) == [
        "<b>Title</b> This is not an identifier.",
        "10.1234/unknown It is not known here, or is not published yet. Look it up elsewhere",
        f"{base_of(draft)} It is not known here, or is not published yet.",
        f"{base_of(closed)} Access to this item is restricted. Sign in",
    ]
    assert len(missing(await cite(site.public, *asked, download="on"))) == 4


async def test_a_record_that_the_style_leaves_out_is_listed(site, admin):
    book = await work(admin, "Newts", "Doe, Bo", **{"dc.type": ["Book"]})
    data = await work(admin, "Snails", "Roe, Ann")
    response = await cite(site.public, book, data, style="kommunikation-und-recht")
    (reason,) = missing(response)
    assert reason.startswith(data) and "prints nothing" in reason
    assert "Doe" in texts(parsed(response), "bibliography")[0]


async def test_closed_records_are_cited_for_those_who_may_read_them(site, admin):
    reader, stranger = await site.user("submitter"), await site.user("submitter")
    closed, draft = await admin.published(), await reader.draft()
    await admin.restrict(closed, policy="restricted", readers=[reader.email])
    names = [base_of(closed), base_of(draft)]
    assert await cited_ids(reader, *names) == names
    assert await cited_ids(reader, *names, pin="on") == [revision_of(closed), revision_of(draft)]
    refused = await cite(stranger, *names)
    assert len(missing(refused)) == 2
    assert refused.headers["cache-control"] == "private, no-store"


async def test_pinning_cites_the_present_version_of_each_base(site, admin):
    first, _, third = await three_versions(admin)
    await admin.next_draft(third)
    file = third["files"][0]["identifiers"]
    names = [base_of(first), file["base"][0], revision_of(first), revision_of(third)]
    assert "2 citations will always lead" in (await cite(site.public, *names)).text
    pinned = [revision_of(third), file["revision"][0], revision_of(first)]
    assert await cited_ids(site.public, *names, pin="on") == pinned
    for name in ("ris", "text"):
        by_pin = await download(site.public, *names, format=name, pin="on")
        assert by_pin.text == (await download(site.public, *pinned, format=name)).text


async def test_a_base_whose_version_has_only_a_uuid_stays_and_is_mentioned(site, admin):
    await only_named(site, admin, "10.5555/lone", "base")
    assert await cited_ids(site.public, "10.5555/lone", pin="on") == ["doi:10.5555/lone"]
    assert (
        "1 citation could not be pinned" in (await cite(site.public, "10.5555/lone", pin="on")).text
    )


@pytest.mark.parametrize(
    ("text", "choices", "status", "words"),
    [
        ("\n".join(f"10.5555/{n}" for n in range(1001)), {}, 413, "at most 1,000"),
        ("\n</textarea>10.5555/a", {"style": "nonesuch"}, 400, "nonesuch"),
        ("10.5555/a", {"locale": "xx"}, 400, "'xx'"),
        ("10.5555/a", {"format": "mets"}, 422, "Choose one"),
        (" ", {}, 422, "at least one"),
    ],
    ids=["long", "style", "locale", "format", "empty"],
)
async def test_a_refusal_keeps_the_list(site, text, choices, status, words):
    page = parsed(await cite(site.public, text, **choices), status)
    assert words in texts(page, "danger")[0]
    assert page.get_element_by_id("identifiers").text.removeprefix("\n") == text


async def test_a_body_or_a_result_past_its_limit_is_refused(site, admin, monkeypatch):
    assert (await cite(site.public, "x" * 2**20)).status_code == 413
    monkeypatch.setattr(references, "MOST_MB", 0)
    assert (await cite(site.public, base_of(await admin.published()))).status_code == 413


async def test_lists_count_as_costly(make_site):
    site = await make_site(costly_per_minute=1)
    assert [(await cite(site.public, "10.5555/a")).status_code for _ in range(2)] == [200, 429]


async def test_a_thousand_names_take_few_queries(site, admin, monkeypatch):
    known = [base_of(await admin.published()) for _ in range(3)]
    names = [known[n % 3] if n % 2 else f"10.5555/{n}" for n in range(1000)]
    queries, fetch = [], asyncpg.Connection.fetch

    def counted(connection, query, *arguments, **keywords):
        queries.append(query)
        return fetch(connection, query, *arguments, **keywords)

    monkeypatch.setattr(asyncpg.Connection, "fetch", counted)
    assert len(missing(await cite(site.public, *names, format="ris", pin="on"))) == 500
    assert len(queries) == 20


async def test_only_a_few_lists_are_looked_up_at_once(site, admin):
    name = base_of(await admin.published())
    async with site.pool.acquire() as connection, connection.transaction():
        await connection.execute("LOCK TABLE names")
        sent = [asyncio.create_task(cite(site.public, name, format="ris")) for _ in range(5)]
        done, _ = await asyncio.wait(sent, return_when=asyncio.FIRST_COMPLETED)
        assert [task.result().status_code for task in done] == [429]
    assert sorted(each.status_code for each in await asyncio.gather(*sent)) == [*[200] * 4, 429]


async def test_other_work_gets_a_turn_between_two_records(site, admin, monkeypatch):
    names = [base_of(await admin.published()) for _ in range(3)]
    events, record_of = [], references.record_of

    def noted(*arguments):
        events.append("record")
        asyncio.get_running_loop().call_soon(events.append, "other")
        return record_of(*arguments)

    monkeypatch.setattr(references, "record_of", noted)
    await download(site.public, *names, format="ris")
    assert events == ["record", "other"] * 3


async def test_waiting_bibliographies_are_bounded_and_hold_up_no_single_citation(site, admin):
    name, held = base_of(await admin.published()), threading.Event()
    lane = site.gateway.stylist.lists
    lane.thread.submit(held.wait)
    sent = [asyncio.create_task(cite(site.public, name)) for _ in range(5)]
    try:
        done, _ = await asyncio.wait(sent, return_when=asyncio.FIRST_COMPLETED)
        assert [task.result().status_code for task in done] == [429]
        assert (await site.public.get(resource(name, "/citation/text"))).status_code == 200
    finally:
        held.set()
    assert sorted(each.status_code for each in await asyncio.gather(*sent)) == [*[200] * 4, 429]
    assert site.gateway.stylist.list_engine.process.pid is None
    assert styles.ENGINE.process.pid is not None


async def test_a_reader_pastes_pins_and_downloads_without_a_script(make_site):
    async with served(make_site) as site, open_browser() as browser:
        document = await (await site.user("admin")).published("Long" * 40, DATASET)
        pasted = f"{base_of(document)}\n10.1234/{'unknown' * 20}"
        plain = await browser.tab(DESKTOP, java_script_enabled=False)
        await plain.goto(f"{site.settings.base_url}/cite")
        await plain.get_by_label("Identifiers").fill(pasted)
        await plain.get_by_label("Format").select_option("ris")
        await plain.get_by_role("button", name="Cite").click()
        await plain.get_by_role("button", name="Pin to the present version").click()
        await plain.get_by_text(revision_of(document)).wait_for()
        async with plain.expect_download() as saved:
            await plain.get_by_role("button", name="Download RIS").click()
        file = await saved.value
        assert file.suggested_filename == "references.ris"
        assert f"ID  - {revision_of(document)}" in (await file.path()).read_text()

        phone = await browser.tab(PHONE, color_scheme="dark")
        await phone.goto(f"{site.settings.base_url}/cite")
        await phone.get_by_label("Identifiers").fill(pasted)
        await phone.get_by_role("button", name="Cite").click()
        await phone.get_by_role("button", name="Copy").wait_for()
        await check_accessibility(phone)
