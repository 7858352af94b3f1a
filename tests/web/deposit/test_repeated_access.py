"""Stated access over several requests, and in METS that is not DSpace's."""

import pytest

from tests.web.deposit.senders import METS, binary, entry, link, mets, multipart
from tests.web.deposit.test_stated_access import fresh, rewritten, status_of

pytestmark = pytest.mark.asyncio(loop_scope="module")

TERM = {"title": "Peat", "accessRights": "info:eu-repo/semantics/embargoedAccess"}


async def rule_of(depositor, receipt):
    (file,) = (await depositor.newest(receipt))["files"]
    return file["access"]["policy"], (file["access"]["embargo_until"] or "")[:4]


async def test_only_new_words_close_a_file_that_a_curator_opened(site, ann, admin):
    receipt = await ann.create(multipart(TERM, content=fresh()))
    await admin.api.restrict(await ann.newest(receipt), 1, policy="public")
    again = await ann.http.put(link(receipt, "edit"), **entry(TERM | {"title": "Peat, corrected"}))
    assert (again.status_code, await status_of(site, receipt)) == (200, 200)
    await admin.http.put(link(receipt, "edit"), **entry(TERM | {"available": "2098-01-01"}))
    assert await status_of(site, receipt) == 401


@pytest.mark.parametrize(
    ("later", "rule"),
    [({"available": "2098-01-01"}, ("public", "2098")), ({"subject": "Bogs"}, ("restricted", ""))],
)
async def test_an_embargos_end_may_follow_its_term(ann, later, rule):
    receipt = await ann.create(multipart(TERM, content=fresh(), In_Progress="true"))
    await ann.http.post(link(receipt, "edit"), **entry(later, In_Progress="true"))
    await ann.http.post(link(receipt, "edit"))
    assert await rule_of(ann, receipt) == rule


async def test_a_draft_that_waits_for_an_end_is_closed_however_it_is_handed_in(site, ann):
    receipt = await ann.create(multipart(TERM, content=fresh(), In_Progress="true"))
    await ann.http.put(link(receipt, "edit"), **entry({"title": "Peat"}, In_Progress="true"))
    await ann.api.act(await ann.newest(receipt), "submit", accept_license=True)
    assert await status_of(site, receipt) == 401


async def test_an_end_eases_no_restriction_that_has_another_cause(ann):
    package = rewritten(mets({"a.csv": fresh()}), "CONTENT", "PRIVATE")
    part = f"Packaging: {METS}\r\n"
    receipt = await ann.create(multipart(TERM, "p.zip", package, part, In_Progress="true"))
    await ann.http.post(link(receipt, "edit"), **entry({"available": "2098-01-01"}))
    assert (await rule_of(ann, receipt))[0] == "restricted"


@pytest.mark.parametrize(
    ("use", "profile", "status"),
    [("DEFAULT", "", 200), ("master", "DFG", 200), ("master", "DSpace METS SIP Profile 1.0", 401)],
)
async def test_a_usual_group_is_a_bundle_only_in_dspaces_mets(site, ann, use, profile, status):
    package = rewritten(mets({"a.csv": fresh()}), "CONTENT", use)
    package = rewritten(package, "OBJID=", f'PROFILE="{profile}" OBJID=')
    receipt = await ann.create(binary("p.zip", package, Packaging=METS))
    assert await status_of(site, receipt) == status
