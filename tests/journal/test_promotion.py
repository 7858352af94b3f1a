"""A running gateway whose address comes to lead to a standby that had fallen behind."""

import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path

from resolver.db.embedded import EmbeddedPostgres
from resolver.journal.keeping import flush, keep_up
from tests.conftest import THROWAWAY
from tests.journal.repository import handle_number
from tests.support.site import base_of, body_of, open_site, resource


async def test_after_a_failover_no_name_is_given_out_until_the_loss_is_known(tmp_path):
    with tempfile.TemporaryDirectory(prefix="resolver-test-") as folder, ExitStack() as running:
        data = Path(folder, "postgres", "data")

        async def restart(change):
            await site.pool.expire_connections()
            running.close()
            change()
            running.enter_context(EmbeddedPostgres(Path(folder), THROWAWAY))

        def promote():
            shutil.rmtree(data)
            data.with_name("standby").rename(data)

        url = running.enter_context(EmbeddedPostgres(Path(folder), THROWAWAY)).url()
        async with open_site(url, data_dir=tmp_path) as site:
            admin = await site.user("admin")
            await restart(lambda: shutil.copytree(data, data.with_name("standby")))
            await keep_up(site.gateway)
            lost = await admin.published()
            await flush(site.gateway)
            await restart(promote)

            early = await admin.post("/api/v1/items", json={"metadata": {}})
            assert body_of(early, 503)["code"] == "not_compared"
            await keep_up(site.gateway)
            assert handle_number(await admin.published()) > handle_number(lost)
            assert (await admin.get(resource(base_of(lost)))).status_code == 410
            assert await site.gateway.custody.may_delete()
