"""Chromium on the real pages. Whatever is typed is markup, which has to come back as text."""

from contextlib import AsyncExitStack

import pytest
import pytest_asyncio
from playwright.async_api import expect

from tests.support.browser import PHONE, check_accessibility, open_browser, served
from tests.support.forms import PASSWORD, give_password, new_session
from tests.support.site import body_of, open_site

pytestmark = pytest.mark.asyncio(loop_scope="module")


def markup(word):
    return f"{word}\"'></textarea><img id=planted src=x onerror=alert(1)>{{{{7*7}}}}"


class Person:
    def __init__(self, tab, base_url):
        self.tab, self.base_url, self.main = tab, base_url, tab.locator("main")

    async def sign_in(self, site, user):
        await give_password(site, user)
        await self.go("/submissions")
        await self.fill({"E-mail address": user.email, "Password": PASSWORD})
        await self.press("Sign in")

    async def resume(self, site, user):
        """Already signed in, which saves two password hashes and two pages."""
        cookie = {"name": "resolver_session", "value": await new_session(site, user)}
        await self.tab.context.add_cookies([{**cookie, "url": self.base_url}])

    async def go(self, path):
        await self.tab.goto(self.base_url + path)

    async def fill(self, typed):
        for label, text in typed.items():
            await self.main.get_by_label(label, exact=True).fill(text)

    async def press(self, name, role="button"):
        async with self.tab.expect_navigation():
            await self.main.get_by_role(role, name=name, exact=True).first.click()

    async def follow(self, name):
        await self.press(name, "link")

    async def unfold(self, summary):
        await self.main.locator("summary", has_text=summary).first.click()

    async def upload(self, name, content):
        file = {"name": name, "mimeType": "text/csv", "buffer": content}
        await self.main.locator("[type=file]").set_input_files(file)
        await self.press("Upload")

    async def sees(self, *texts):
        shown = await self.main.text_content()
        assert [text for text in texts if text not in shown] == []
        assert await self.tab.locator("#planted").count() == 0

    async def checks(self, *texts):
        await self.sees(*texts)
        await check_accessibility(self.tab)


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def stage(new_database, tmp_path_factory):
    async with AsyncExitStack() as stack:

        async def make_site(**settings):
            url = stack.enter_context(new_database())
            return await stack.enter_async_context(open_site(url, **settings))

        settings = {"max_upload_mb": 1, "data_dir": tmp_path_factory.mktemp("data")}
        site = await stack.enter_async_context(served(make_site, **settings))
        browser = await stack.enter_async_context(open_browser())

        async def person(role, options=None, *, by_form=False, **details):
            someone = Person(await browser.tab(**options or {}), site.settings.base_url)
            someone.api = await site.user(role, **details)
            await (someone.sign_in if by_form else someone.resume)(site, someone.api)
            return someone

        yield site, person


async def submit_first_version(author):
    await author.follow("New submission")
    await author.main.get_by_label("No, this is a new work").check()
    await author.fill({"Title": markup("Peat")})
    await author.main.get_by_label("Collection").select_option("reviewed")
    await author.checks()
    await author.press("Continue")

    labels = ("Name of author 1", "Type", "Abstract", "Keywords", "Journal", "Rights")
    await author.fill({label: markup(label) for label in (*labels, "Link to the rights")})
    await author.main.get_by_role("button", name="Add another author").click()
    await author.fill({"Name of author 2": "Roe, Ann", "Date": markup("2024")})
    await author.fill({"ORCID iD or ROR link of author 2": markup("0000")})
    await author.press("Save")
    await author.unfold("All fields")
    await author.checks(markup("0000"), "Reserved identifiers", "doi:10.5072/")
    await author.fill({"ORCID iD or ROR link of author 2": "0000-0002-1825-0097"})
    await author.fill({"Another field": "local.note"})
    await author.press("Add this field")
    await author.fill({"Value 1": markup("Note"), "Authority": markup("Key"), "Language": "<i>"})
    await author.checks()
    await author.press("Save")
    await author.press("Save and continue")

    await author.upload("<img id=planted>.csv", b"depth\n1\n")
    await author.unfold("Link to a file")
    await author.fill({"Web address": "https://example.org/<img>", "File name": "<img id=planted>"})
    await author.press("Add the link")
    await author.checks("<img id=planted>.csv", "8 bytes")
    await author.follow("Edit <img id=planted>.csv")
    await author.fill({"Title": markup("Depths"), "Description": markup("Cores")})
    await author.checks()
    await author.press("Save")
    await author.follow("Continue")
    await author.checks(*map(markup, (*labels, "2024", "Note", "Cores")))
    await accept_the_licence(author)


async def accept_the_licence(author):
    await author.main.get_by_label("I accept the deposit licence").check()
    await author.press("Submit for review")
    await author.sees("A curator will now review it")


async def submit_second_version(author):
    await author.go("/submissions")
    await author.checks("Archived", markup("Peat"))
    await author.follow("New version")
    await author.fill({"Reason for the new version": markup("Deeper")})
    await author.press("Start the new version")
    await author.fill({"Title": markup("Deep peat")})
    await author.press("Save and continue")
    await author.upload("<img id=planted>.csv", b"depth\n1\n2\n")
    await author.follow("Continue")
    await accept_the_licence(author)


@pytest.mark.timeout(600)  # Dozens of pages, most with an accessibility check.
async def test_from_submission_to_withdrawal(stage):
    site, person = stage
    collection = {"slug": "reviewed", "name": markup("Bogs"), "needs_review": True}
    body_of(await (await site.user("admin")).post("/api/v1/collections", json=collection), 201)
    author = await person("submitter", by_form=True, name=markup("Ann"))
    curator = await person("curator", {"color_scheme": "dark"}, collections=["reviewed"])

    await submit_first_version(author)
    await curator.go("/review")
    await curator.follow("Review")
    await curator.follow("Publish")
    await curator.press("Publish")
    await submit_second_version(author)

    await curator.go("/review")
    await curator.checks("New version", markup("Deeper"), markup("Ann"), markup("Bogs"))
    await curator.follow("Review changes")
    await curator.checks("Changes since version 1", "Changed")
    await expect(curator.main.locator("ins").first).to_contain_text("Deep")
    await curator.follow("Publish")
    await curator.press("Publish")

    await curator.follow("View the page")
    landing = curator.tab.url
    await curator.follow("Compare with version 1")
    await curator.sees("From version 1 to version 2", markup("Deeper"))
    await curator.tab.goto(landing)
    async with curator.tab.expect_download() as download:
        await curator.main.locator("a[href$='/citation/ris']").first.click()
    cited = (await (await download.value).path()).read_text()
    assert "AU  - Roe, Ann" in cited and "ET  - 2" in cited

    await curator.follow("Withdraw")
    await curator.fill({"Reason": markup("Wrong units")})
    await curator.checks()
    await curator.press("Withdraw")
    for tab in ("Access", "Collections", "Audit trail"):
        await curator.follow(tab)
        await curator.checks(markup("Wrong units"))
    assert (await site.public.get(landing)).status_code == 410

    await curator.follow("Access")
    await site.pool.execute("DELETE FROM sessions")
    await curator.fill({"Named readers": markup("Reader")})
    await curator.press("Save")
    await curator.checks("Your session has ended", markup("Reader"))
    await curator.go("/login")
    await curator.checks()


async def test_administration_on_a_phone(stage):
    _, person = stage
    admin = await person("admin", {"viewport": PHONE})
    await admin.go("/admin/collections")
    await admin.fill({"Short name": "bogs", "Name": markup("Bogs"), "Description": markup("Wet")})
    await admin.press("Add the collection")
    await admin.checks(markup("Bogs"))
    await admin.follow(markup("Bogs"))
    await admin.checks(markup("Wet"))
    await admin.follow("Users")
    await admin.fill({"E-mail address": "\"'&amp;@example.org", "Name": markup("Jo")})
    await admin.press("Add the user")
    await admin.checks("\"'&amp;@example.org")
    await admin.follow("Tokens")
    await admin.fill({"Label": markup("Script")})
    await admin.press("Make the token")
    await admin.checks(markup("Script"), "rgw_")
    for path in ("/admin/users", "/admin/audit", "/admin/registrars", "/account"):
        await admin.go(path)
        await admin.checks()


async def test_uploads_show_progress_and_faults_and_also_work_without_scripts(stage):
    site, person = stage
    author = await person("submitter")
    draft = await author.api.draft()
    await author.go(f"/workspace/{draft['item']}/1/files")
    sizes = {"large.csv": 2**20 + 1, "small.csv": 10}
    files = [{"name": n, "mimeType": "text/csv", "buffer": bytes(s)} for n, s in sizes.items()]
    await author.main.locator("[type=file]").set_input_files(files)
    async with site.pool.acquire() as connection, connection.transaction():
        # Holding the item keeps the upload open for as long as it takes to look at its bar.
        await connection.execute("SELECT FROM items FOR UPDATE")
        await author.main.get_by_role("button", name="Upload").click()
        bar = author.main.get_by_role("progressbar", name="small.csv")
        await expect(bar).to_have_attribute("value", "1", timeout=30_000)
    await author.main.get_by_text("small.csv: uploaded").wait_for()
    await author.sees("large.csv: It is larger than the limit of 1 MB")

    plain = await person("admin", {"java_script_enabled": False})
    await plain.go(f"/workspace/{draft['item']}/1/files")
    await plain.upload("plain.csv", b"1")
    await plain.sees("small.csv", "plain.csv")
