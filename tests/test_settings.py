import pytest

from resolver.errors import SetupError
from resolver.settings import Settings, load_settings
from resolver.settings.mistakes import stray_variables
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
        ("doi_prefix = 10.5060", "doi_prefix: Input should be a valid string, in quotes"),
        ('base_url = "example.org"', "base_url: give an address"),
        ('base_url = "https://ann:secret@example.org"', "base_url: give an address"),
        ('DOI-Prefix = "10.1"', "Did you mean doi_prefix"),
        ('_env_file = "x"', "no setting _env_file"),
        ("cache_mb =\u00a01", "line 1.*no-break space"),
        ("port = 80", "serve --port"),
        ('password = "x"', r"under \[registrars.NAME\]"),
        ("[server]\ncache_mb = 1", r"Remove the line \[server\]"),
        ("[registrar.main]", "Did you mean registrars"),
        ('[registrars]\nkind = "ezid"', "a table with a name"),
        ("[registrars.main]\ncache_mb = 1", "Move cache_mb above the first"),
        ('[registrars.main]\npasword = "x"', "Did you mean password"),
        ("base_url", "line 1|end of document"),
    ],
)
def test_a_mistake_is_named(file, text, words):
    file.write_text(text)
    with pytest.raises(SetupError, match=words):
        load_settings()


@pytest.mark.parametrize(
    ("variable", "value", "words"),
    [
        ("RESOLVER_DATABSE_URL", "secret", "Did you mean RESOLVER_DATABASE_URL?"),
        ("RESOLVER_REGISTRARS_MAIN_PASSWORD", "secret", "double _"),
        ("RESOLVER_PORT", "80", "serve --port"),
        ("RESOLVER_PORT", "tcp://10.0.0.1:80", ""),
        ("RESOLVER_SERVICE_HOST", "10.0.0.1", ""),
        ("RESOLVER_PORT_80_TCP_PROTO", "tcp", ""),
        ("RESOLVER_REGISTRARS__MAIN__PASSWORD", "secret", ""),
        ("RESOLVER_CACHE_MB", "1", ""),
    ],
)
def test_only_a_variable_that_was_meant_as_a_setting_gets_a_warning(variable, value, words):
    warnings = list(stray_variables({variable: value}, Settings.model_fields))
    assert [words in text and value not in text for text in warnings] == [True] * bool(words)


def test_a_tilde_is_the_home_folder(file, monkeypatch):
    monkeypatch.setenv("HOME", str(file.parent))
    file.write_text('data_dir = "~/store"')
    assert load_settings().data_dir == file.parent / "store"


def test_a_named_file_must_exist(file, monkeypatch):
    monkeypatch.setenv("RESOLVER_CONFIG", "absent.toml")
    with pytest.raises(SetupError, match=r"absent\.toml"):
        load_settings()


async def test_a_bad_database_url_is_not_repeated(file):
    with pytest.raises(SetupError) as caught:
        async with open_gateway(load_settings(), "postgresql://ann:hunter2/x"):
            pass
    assert "hunter2" not in str(caught.value)


def test_a_relative_data_dir_counts_from_the_settings_file(tmp_path, monkeypatch, caplog):
    (tmp_path / "etc").mkdir()
    (tmp_path / "etc/resolver.toml").write_text('data_dir = "store"')
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RESOLVER_CONFIG", "etc/resolver.toml")
    assert (load_settings().data_dir.absolute(), caplog.text) == (tmp_path / "etc/store", "")

    (tmp_path / "store/postgres").mkdir(parents=True)
    assert load_settings().data_dir.absolute() == tmp_path / "store"
    assert f"Using {tmp_path / 'store'} and not" in caplog.text

    (tmp_path / "etc/store/postgres").mkdir(parents=True)
    with pytest.raises(SetupError, match="may mean"):
        load_settings()
    (tmp_path / "store/files/ab/cd/abcd").mkdir(parents=True)
    assert load_settings().data_dir.absolute() == tmp_path / "store"
    (tmp_path / "store/files").rename(tmp_path / "etc/store/files")
    assert load_settings().data_dir.absolute() == tmp_path / "etc/store"

    monkeypatch.setenv("RESOLVER_DATA_DIR", "given")
    assert load_settings().data_dir.absolute() == tmp_path / "given"
