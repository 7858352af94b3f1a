"""A request loads what its answer needs."""

import pytest

from resolver.resolution import lookup
from tests.support.site import resource, revision_of


@pytest.mark.parametrize("signed_in", [False, True])
async def test_a_download_loads_no_history(site, admin, monkeypatch, signed_in):
    work = await admin.next_version(await admin.published(files={"a.csv": b"1"}))
    full_version, histories = lookup.full_version, []

    def watched(row):
        histories.append(len(row.get("history") or ()))
        return full_version(row)

    monkeypatch.setattr(lookup, "full_version", watched)
    client = admin if signed_in else site.public
    assert (await client.get(resource(revision_of(work), "/files/a.csv"))).content == b"1"
    assert (await client.get("/bitstream/handle/123456789/1/a.csv")).status_code == 301
    assert (await client.get(resource(revision_of(work)))).status_code == 200
    assert histories == [0, 0, 2]
