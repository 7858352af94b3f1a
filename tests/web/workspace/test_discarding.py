"""Discarding never removes, however late it comes."""

import pytest

from tests.support.forms import workspace
from tests.support.site import body_of, path_of

pytestmark = pytest.mark.asyncio(loop_scope="module")


async def test_the_call_discards_a_draft_and_can_be_repeated(admin):
    draft = await admin.draft()
    for _ in range(2):
        answer = await admin.post(f"{path_of(draft)}/discard", headers={"Idempotency-Key": "k"})
        assert answer.status_code == 204
    body_of(await admin.get(path_of(draft)), 404)


async def test_a_draft_that_was_published_meanwhile_stays(admin, stored):
    draft = await admin.draft(files={"a.csv": b"1"})
    form = await admin.tab.open(workspace(draft, "/discard"))
    published = await admin.act(draft, "publish")
    assert (await admin.act(draft, "discard", 409))["code"] == "illegal_transition"
    late = await form.press("Discard the draft")
    assert (late.status, "Version 1 is published" in late.text) == (409, True)
    assert await stored(draft) == published
