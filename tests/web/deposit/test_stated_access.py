"""Deposits meet the rule for stated access, and their senders hear what it closed."""

from uuid import uuid4

import pytest

from tests.web.deposit.senders import (
    METS,
    METS_1,
    binary,
    entry,
    find,
    link,
    mets,
    multipart,
    unzipped,
    zipped,
)

pytestmark = pytest.mark.asyncio(loop_scope="module")

CLOSED = "info:eu-repo/semantics/closedAccess"


def fresh():
    """Bytes that are closed in one item are held back in any other."""
    return uuid4().bytes


def stating(element, qualifier, text):
    field = f'<field mdschema="dc" element="{element}" qualifier="{qualifier}">'
    return mets({"a.csv": fresh()}, title=f"Peat</field>{field}{text}")


def rewritten(package, old, new):
    members = unzipped(package)
    return zipped(members | {"mets.xml": members["mets.xml"].decode().replace(old, new)})


async def status_of(site, receipt, name="a.csv"):
    return (await site.public.get(f"{link(receipt, 'alternate')}/files/{name}")).status_code


@pytest.mark.parametrize(
    "field", [("embargo", "terms", "forever"), ("rights", "accessrights", CLOSED)]
)
async def test_each_protocol_closes_the_files_and_says_why(site, ann, field):
    package = stating(*field)
    second = await ann.create(binary("p.zip", package, Packaging=METS))
    body = binary("p.zip", package, X_Packaging=METS_1)
    first = await ann.http.post("/sword/deposit/default", **body)
    lni = await ann.http.put("/lni/dav/dso_default?package=METS", content=package)
    assert [await status_of(site, receipt) for receipt in (first, second)] == [401, 401]
    name = lni.text.partition("revision: ")[2].split()[0]
    assert (await site.public.get(f"/resource/{name}/files/a.csv")).status_code == 401
    treatments = [find(r, "string(//*[local-name()='treatment'])") for r in (first, second)]
    for said in (*treatments, lni.text):
        assert "1 file is restricted." in said and field[2] in said
    assert "1 file is restricted." in (await ann.http.get(link(second, "edit"))).text


async def test_a_dry_run_tells_what_would_be_closed(ann):
    body = binary("p.zip", stating("rights", "", CLOSED), X_Packaging=METS_1, X_No_Op="true")
    assert "1 file is restricted." in (await ann.http.post("/sword/deposit/default", **body)).text


async def test_no_embargo_closes_nothing(site, ann):
    receipt = await ann.create(binary("p.zip", stating("embargo", "terms", "no"), Packaging=METS))
    assert await status_of(site, receipt) == 200
    assert find(receipt, "string(//sword:treatment)") == "Version 1 is published."


@pytest.mark.parametrize(
    "terms", [{"accessRights": CLOSED}, {"embargoEnd": "2098-01-01"}, {"embargo": "one year"}]
)
async def test_an_entry_closes_files_sent_before_and_after_it(site, ann, terms):
    receipt = await ann.create(binary(content=fresh(), In_Progress="true"))
    await ann.http.post(link(receipt, "edit"), **entry(terms, In_Progress="true"))
    await ann.http.post(link(receipt, "edit"), **binary("b.csv", fresh()))
    assert [await status_of(site, receipt, name) for name in ("a.csv", "b.csv")] == [401, 401]


async def test_a_term_that_follows_its_date_leaves_the_embargo_an_end(ann):
    receipt = await ann.create(multipart({"available": "2098-01-01"}, In_Progress="true"))
    await ann.http.post(link(receipt, "edit"), **entry({"accessRights": "Embargoed access"}))
    (file,) = (await ann.newest(receipt))["files"]
    assert (file["access"]["policy"], file["access"]["embargo_until"][:4]) == ("public", "2098")


async def test_an_entry_does_not_hide_what_its_package_states(site, ann):
    package, part = stating("rights", "", CLOSED), f"Packaging: {METS}\r\n"
    receipt = await ann.create(multipart({"rights": "CC BY"}, "p.zip", package, part))
    assert await status_of(site, receipt) == 401


async def test_a_package_whose_metadata_is_not_taken_still_closes_its_files(site, ann):
    receipt = await ann.create(entry(In_Progress="true"))
    package = binary("p.zip", stating("rights", "", CLOSED), Packaging=METS)
    await ann.http.post(link(receipt, "edit-media"), **package)
    await ann.http.post(link(receipt, "edit"))
    assert await status_of(site, receipt) == 401


@pytest.mark.parametrize(
    ("old", "new", "note"),
    [
        ('USE="CONTENT"', 'USE="LICENSE"', "only content"),
        ('USE="CONTENT"', 'USE="CONTENT" ADMID="none"', "names no reader"),
    ],
)
async def test_a_packages_bundles_and_rights_count_as_in_an_import(site, ann, old, new, note):
    empty = '<amdSec ID="none"><rightsMD><RightsDeclarationMD/></rightsMD></amdSec><fileSec>'
    package = rewritten(rewritten(mets({"a.csv": fresh()}), old, new), "<fileSec>", empty)
    receipt = await ann.create(binary("p.zip", package, Packaging=METS))
    assert (await status_of(site, receipt), note in receipt.text) == (401, True)


async def test_a_licence_that_is_public_here_stays_so_when_its_package_is_sent_back(site, admin):
    draft = await admin.api.draft(files={"a.csv": fresh()})
    await admin.api.upload(draft, {"TERMS.md": b"Free"}, role="license")
    await admin.api.act(draft, "publish")
    wanted = {"Accept-Packaging": METS}
    fetched = await admin.http.get(f"/swordv2/edit-media/{draft['item']}", headers=wanted)
    receipt = await admin.create(binary("p.zip", fetched.content, Packaging=METS))
    assert await status_of(site, receipt, "TERMS.md") == 200
