import pytest

from resolver.errors import SetupError
from resolver.settings import load_settings

TABLE = """
[registrars.main]
kind = "datacite"
url = "https://registrar.example"
password = "from the file"
prefixes = ["10.5555"]
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    def loaded(text):
        (tmp_path / "resolver.toml").write_text(text)
        monkeypatch.setenv("RESOLVER_CONFIG", str(tmp_path / "resolver.toml"))
        return load_settings()

    return loaded


@pytest.mark.parametrize("password", ["plain", "12345", "1.50", "true", '{"a": 1}'])
def test_the_environment_gives_a_password_that_is_never_shown(load, monkeypatch, password):
    monkeypatch.setenv("RESOLVER_REGISTRARS__MAIN__PASSWORD", password)
    account = load(TABLE).registrars["main"]
    assert account.password.get_secret_value() == password
    assert "password=SecretStr('**********')" in repr(account)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TABLE.replace('"10.5555"', "10.5550"), "in quotes"),
        (TABLE.replace("10.5555", "20.500.1"), "DOIs only"),
        (TABLE.replace("https://", ""), "registrars.main.url: give an address"),
        (TABLE.replace("https://", "https://a:b@"), "credentials go in"),
        (TABLE + 'depositor_email = "nobody"', "depositor_email"),
        (TABLE.replace("main", "Main"), "lower-case"),
        (TABLE + TABLE.replace("main", "other"), "both main and other list 10.5555"),
        (TABLE + 'callback_secret = "short"', "callback_secret"),
        (TABLE + "pasword = 1", "no setting registrars.main.pasword"),
    ],
)
def test_a_faulty_table_is_refused_with_its_cause(load, text, words):
    with pytest.raises(SetupError, match=words) as caught:
        load(text)
    assert "from the file" not in str(caught.value)


async def test_an_unknown_kind_or_a_missing_certificate_stops_the_start(make_site, database_url):
    account = {"kind": "handle", "url": "https://registrar.example", "prefixes": ["1"]}
    for change, words in (({"kind": "ark"}, "choose crossref"), ({"ca_file": "no"}, "certificate")):
        with pytest.raises(SetupError, match=words):
            await make_site(database_url, registrars={"main": {**account, **change}})
