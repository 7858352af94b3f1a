"""Withdrawn, removed and closed content comes out again only through a curator."""

import pytest

from resolver.versions.embargoes import end_embargoes
from tests.support.forms import tab_of, workspace
from tests.support.site import base_of, body_of, path_of, resource
from tests.web.deposit.senders import Depositor, binary

SECRET = b"names of patients"
URL = "https://example.org/patients.csv"
LATE = {"embargo_until": "2999-01-01"}


@pytest.fixture
async def author(site):
    return await site.user("submitter")


async def submit(author, draft):
    return await author.act(draft, "submit", accept_license=True)


async def first_with(author, role="data", content=SECRET):
    return await submit(
        author, await author.upload(await author.draft(), {"a": content}, role=role)
    )


async def take_down(admin, document, how):
    if how == "withdrawn":
        await admin.act(document, "withdraw", reason="Personal data")
    elif how == "embargoed":
        await admin.restrict(document, 1, **LATE)
    else:
        body_of(await admin.delete(path_of(document)))


async def put_readme(client, document, content=SECRET):
    return await client.put(f"{path_of(document)}/files/README?role=readme", content=content)


@pytest.mark.parametrize("role", ["data", "readme", "license"])
async def test_a_restored_withdrawn_version_goes_to_review(admin, author, role):
    first = await first_with(author, role)
    await take_down(admin, first, "withdrawn")
    assert (await submit(author, await author.act(first, "restore", 201)))["state"] == "in_review"


@pytest.mark.parametrize("how", ["withdrawn", "removed", "embargoed"])
async def test_another_name_role_or_item_makes_no_difference(site, admin, author, how):
    first = await first_with(author)
    await take_down(admin, first, how)
    draft = await author.next_draft(first)
    await author.delete(f"{path_of(draft)}/files/a")
    second = await submit(author, draft)
    assert second["state"] == "published"

    assert body_of(await put_readme(author, second), 409)["code"] == "needs_review"
    assert (await site.public.get(resource(base_of(first), "/files/README"))).status_code == 404
    third = await author.upload(await author.next_draft(second), {"b": SECRET}, role="license")
    assert (await submit(author, third))["state"] == "in_review"
    assert (await first_with(author))["state"] == "in_review"
    body_of(await put_readme(author, second, b"harmless"))
    body_of(await put_readme(admin, second))


@pytest.mark.parametrize("how", ["withdrawn", "removed", "embargoed"])
async def test_an_outside_url_is_held_like_bytes(admin, author, how):
    async def linking(draft, name, url):
        body_of(await author.put(f"{path_of(draft)}/files/{name}", params={"url": url}))
        return await submit(author, draft)

    first = await linking(await author.draft(), "a", URL)
    await take_down(admin, first, how)
    respelt = "http://EXAMPLE.org/patients.csv#top"
    assert (await linking(await author.next_draft(first), "b", respelt))["state"] == "in_review"
    assert (await linking(await author.draft(), "b", respelt))["state"] == "in_review"
    assert (await linking(await author.draft(), "b", URL + "x"))["state"] == "published"


async def test_a_closed_file_keeps_its_rule_through_a_new_version_and_role(site, admin, author):
    first = await first_with(author)
    await take_down(admin, first, "embargoed")
    draft = await author.upload(await author.next_draft(first), {"a": SECRET}, role="readme")
    assert (await submit(author, draft))["state"] == "published"
    assert (await site.public.get(resource(base_of(first), "/files/a"))).status_code == 401


async def test_deleting_a_closed_file_and_adding_it_again_does_not_open_it(admin, author):
    draft = await author.draft(files={"a": SECRET})
    await admin.restrict(draft, 1)
    body_of(await author.delete(f"{path_of(draft)}/files/a"))
    assert (await submit(author, await author.upload(draft, {"a": SECRET})))["state"] == "in_review"


async def test_a_readme_that_a_curator_replaced_is_not_put_back(admin, author):
    first = await first_with(author, content=b"1")
    for client, content in ((author, SECRET), (author, b"mine"), (author, SECRET), (admin, b"ok")):
        body_of(await put_readme(client, first, content))
    body_of(await put_readme(author, first), 409)


@pytest.mark.parametrize(("closer", "state"), [("author", "published"), ("admin", "in_review")])
async def test_a_copied_rule_is_enough_only_if_it_was_ones_own(admin, author, closer, state):
    first = await first_with(author)
    await {"author": author, "admin": admin}[closer].restrict(first, 1, **LATE)
    shorter, same = [await author.draft(files={"b": SECRET}) for _ in range(2)]
    await author.restrict(shorter, 1, embargo_until="2998-01-01")
    await author.restrict(same, **LATE)
    assert [(await submit(author, d))["state"] for d in (shorter, same)] == ["in_review", state]


@pytest.mark.parametrize("file", [None, 1])
@pytest.mark.parametrize("how", ["published", "withdrawn", "removed"])
async def test_an_upload_tells_nothing_of_what_one_may_not_read(site, admin, author, file, how):
    theirs = await admin.published(files={"a": SECRET})
    await admin.restrict(theirs, file)
    if how != "published":
        await take_down(admin, theirs, how)
    draft = await author.draft(files={"a": SECRET})
    page = await (await tab_of(site, author)).open(workspace(draft, "/submit"))
    assert "publishes it at once" in page.text
    assert (await submit(author, draft))["state"] == "published"


async def test_a_named_reader_does_not_publish_what_they_were_shown(admin, author):
    theirs = await admin.published(files={"a": SECRET})
    await admin.restrict(theirs, policy="restricted", readers=[author.email])
    assert (await first_with(author))["state"] == "in_review"


async def test_a_licence_text_that_is_open_elsewhere_holds_nobody_up(admin, author):
    await admin.published(files={"LICENSE": b"CC0"})
    await take_down(admin, await admin.published(files={"LICENSE": b"CC0"}), "withdrawn")
    assert (await first_with(author, "license", b"CC0"))["state"] == "published"


async def test_a_sword_deposit_is_held_too(site, admin, author):
    await take_down(admin, await first_with(author, "readme"), "withdrawn")
    sword = Depositor(site, author)
    assert (await sword.newest(await sword.create(binary("b.csv", SECRET))))["state"] == "in_review"


async def test_the_pages_name_the_files_and_refuse_them_in_place(site, admin, author):
    first = await first_with(author, content=b"1")
    second = await submit(author, await author.next_draft(first, files={"patients.csv": SECRET}))
    await take_down(admin, second, "withdrawn")
    tab = await tab_of(site, author)
    form = await tab.open(workspace(first, "/files"))
    refused = await form.press("Upload", {"role": "readme"}, files={"file": ("README", SECRET)})
    assert (refused.status, "a curator will review" in refused.problem) == (409, True)

    third = await author.act(second, "restore", 201)
    licence = await tab.open(workspace(third, "/submit"))
    await licence.press("Submit for review", {"accept_license": "yes"})
    review = await (await tab_of(site, admin)).open(workspace(third))
    for page in (licence, review):
        assert page.html.xpath("//*[@class='notice warning']//li/text()") == ["patients.csv"]


async def test_the_version_that_an_embargos_end_makes_opens_nothing_else(make_site):
    site = await make_site(embargo_end_makes_version=True)
    admin = await site.user("admin")
    first = await admin.published(files={"due": b"1", "closed": b"2"})
    await take_down(admin, await admin.next_version(first, files={"taken": SECRET}), "withdrawn")
    alone = await admin.published(files={"taken": SECRET})
    await take_down(admin, alone, "withdrawn")
    await admin.restrict(first, 2)
    for document in (first, alone):
        await admin.restrict(document, 1, embargo_until="2001-01-01")
    await end_embargoes(site.gateway)
    latest = await site.public.resolve(base_of(first))
    assert (latest["number"], [file.get("name") for file in latest["files"]]) == (3, ["due", None])
    assert (await site.public.get(resource(base_of(alone), "/files/taken"))).status_code == 410
