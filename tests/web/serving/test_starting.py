import pytest

from resolver.errors import SetupError
from resolver.settings import Settings
from resolver.web.gateway import open_gateway
from resolver.web.serving.server import bind


@pytest.mark.parametrize("setting", ["replica_url", "listen_url"])
async def test_a_malformed_url_stops_the_start_and_is_not_repeated(database_url, setting):
    settings = Settings(**{setting: "postgresql://ann:hunter2/x"})
    with pytest.raises(SetupError, match=setting) as caught:
        async with open_gateway(settings, database_url, serving=True):
            pass
    assert "hunter2" not in str(caught.value)


async def test_only_a_replacement_worker_starts_with_no_database(tmp_path):
    url = f"postgresql://resolver@/postgres?host={tmp_path}"
    with pytest.raises(SetupError, match="cannot be reached"):
        async with open_gateway(Settings(), url, serving=True):
            pass
    async with open_gateway(Settings(), url, serving=True, supervised=True) as gateway:
        with pytest.raises(FileNotFoundError):
            await gateway.reader.check()


def test_a_taken_port_is_named():
    with bind("127.0.0.1", 0) as taken, pytest.raises(SetupError, match="already in use"):
        bind(*taken.getsockname())
