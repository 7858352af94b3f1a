import pytest

from resolver.errors import SetupError
from resolver.settings import load_settings
from resolver.startup import open_gateway


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path / "resolver.toml"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_environment_outranks_the_file(file, monkeypatch, encoding):
    file.write_text('site_name = "Données"\r\ndoi_prefix = "10.1"\r\n', encoding)
    monkeypatch.setenv("RESOLVER_DOI_PREFIX", "10.2")
    settings = load_settings()
    assert (settings.site_name, settings.doi_prefix) == ("Données", "10.2")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('doi_prefx = "10.1"', "Did you mean doi_prefix"),
        ('doi_prefix = "5061"', "doi_prefix: give a DOI prefix"),
        ("doi_prefix = 10.5060", "doi_prefix: Input should be a valid string"),
        ('base_url = "example.org"', "base_url: give an address"),
        ("base_url", "line 1|end of document"),
    ],
)
def test_a_mistake_is_named(file, text, words):
    file.write_text(text)
    with pytest.raises(SetupError, match=words):
        load_settings()


def test_a_named_file_must_exist(file, monkeypatch):
    monkeypatch.setenv("RESOLVER_CONFIG", "absent.toml")
    with pytest.raises(SetupError, match=r"absent\.toml"):
        load_settings()


async def test_a_bad_database_url_is_not_repeated(file):
    with pytest.raises(SetupError) as caught:
        async with open_gateway(load_settings(), "postgresql://ann:hunter2/x"):
            pass
    assert "hunter2" not in str(caught.value)
