import re

import httpx

from tests.support.servers import run_command, running_server


def test_a_newcomer_gets_links_an_admin_and_a_token(environment, tmp_path):
    del environment["RESOLVER_DATABASE_URL"]
    with running_server(environment, tmp_path, "--demo") as server:
        welcome = server.log.read_text()
        assert "user add you@example.org --role admin" in welcome
        links = re.findall(r"http\S+/resource/\S+", welcome)
        assert [httpx.get(link, trust_env=False).status_code for link in links] == [200] * 4

        run_command(environment, "user", "add", "ann@example.org", "--role", "admin")
        [token] = run_command(environment, "token", "create", "ann@example.org").stdout.splitlines()
        headers = {"Authorization": f"Bearer {token}"}
        assert httpx.get(f"{server.url}/api/v1/users", headers=headers, trust_env=False).is_success
    assert token not in server.log.read_text()
    assert not list((tmp_path / "data").rglob("postmaster.pid"))

    ris = run_command(environment, "resolve", "10.5072/DRYAD.r460n.", "--format", "ris").stdout
    assert "ET  - 3\n" in ris
    assert "not known" in run_command(environment, "resolve", "10.5072/none", status=1).stderr


def test_the_demo_refuses_real_prefixes(environment):
    environment["RESOLVER_DOI_PREFIX"] = "10.5555"
    assert "real identifiers" in run_command(environment, "serve", "--demo", status=2).stderr


def test_accounts_are_managed_from_the_command_line(environment):
    def run(line, **options):
        return run_command(environment, *line.split(), **options)

    run("collection add theses --review")
    run("user add ann@example.org --role curator --collection theses")
    assert run("user list").stdout == "ann@example.org\tcurator\tactive\t\ttheses\n"
    run("token create ann@example.org")
    run("token revoke 1")
    assert "revoked" in run("token list ann@example.org").stdout
    assert "at least" in run("user password ann@example.org", stdin="short\n", status=1).stderr
