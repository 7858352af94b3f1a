"""The sword2 library and curl, against a server process."""

import io
import os
import subprocess
import urllib.request

import pytest
import sword2
from lxml import etree
from sword2.http_layer import HttpLib2Layer

from resolver.accounts import tokens, users
from resolver.model.actor import OPERATOR
from tests.support.servers import running_server
from tests.web.deposit.conftest import per_module
from tests.web.deposit.senders import METS, METS_1, NS, entry_xml, mets, unzipped

EMAIL = "ann@example.org"
# More than the sockets' buffers hold, so it is still being sent when the challenge comes.
LARGE = bytes(12 << 20)


@per_module
async def token(site):
    async with site.gateway.transaction(OPERATOR) as tx:
        user = await users.add_user(tx, EMAIL, "submitter")
        return (await tokens.create_token(tx, user.id)).token


@pytest.fixture(scope="module")
def url(site, tmp_path_factory):
    environment = os.environ | {
        "RESOLVER_DATABASE_URL": site.gateway.database_url,
        "RESOLVER_DATA_DIR": str(site.settings.data_dir),
    }
    with running_server(environment, tmp_path_factory.mktemp("server")) as server:
        yield server.url


@pytest.fixture
def client(url, token):
    layer = HttpLib2Layer(None)
    layer.h.proxy_info = None
    yield sword2.Connection(
        f"{url}/swordv2/servicedocument",
        EMAIL,
        token,
        http_impl=layer,
        error_response_raises_exceptions=False,
    )
    layer.h.close()


@pytest.fixture
def curl(tool, token, tmp_path):
    def run(*arguments):
        options = ["-q", "-sS", "--fail-with-body", "--noproxy", "*", "-u", f"{EMAIL}:{token}"]
        command = [tool("curl"), *options, *arguments]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=60)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    (tmp_path / "p.zip").write_bytes(mets())
    return run


def test_sword2_takes_an_item_through_two_versions(client):
    client.get_service_document()
    assert client.sd.valid
    ((_, (collection,)),) = client.workspaces
    described = sword2.Entry(title="Soil cores", dcterms_creator="Roe, Ann")
    receipt = client.create(col_iri=collection.href, metadata_entry=described, in_progress=True)
    assert (receipt.code, receipt.valid) == (201, True)
    for name in ("ä 1.csv", "b.csv"):
        client.add_file_to_resource(receipt.edit_media, io.BytesIO(b"1,2"), name, "text/csv")
    statement = client.get_atom_sword_statement(receipt.atom_statement_iri)
    assert statement.states[0][0] == "http://dspace.org/state/inprogress"
    first = client.complete_deposit(dr=receipt)
    assert first.metadata["dcterms_creator"] == ["Roe, Ann"]

    assert client.replace_file(statement.resources[1].edit_media, b"3,4", "text/csv").code == 204
    second = client.complete_deposit(dr=receipt)
    base = first.metadata["dcterms_isVersionOf"][0]
    assert [r.metadata["dcterms_identifier"][0] for r in (first, second)] == [
        f"{base}.1",
        f"{base}.2",
    ]
    content = client.get_resource(receipt.cont_iri, headers={}).content
    assert unzipped(content) == {"ä 1.csv": b"1,2", "b.csv": b"3,4"}
    ore = client.get_ore_sword_statement(receipt.ore_statement_iri)
    assert (ore.valid, ore.states[0][0]) == (True, "http://dspace.org/state/archived")
    assert [r.uri for r in ore.original_deposits] == [r.uri for r in statement.resources]
    assert all(resource.deposited_on for resource in (*ore.resources, *statement.resources))


def test_sword2_deposits_and_fetches_a_package(client, url):
    sent = {
        "payload": mets(),
        "filename": "p.zip",
        "mimetype": "application/zip",
        "packaging": METS,
    }
    receipt = client.create(col_iri=f"{url}/swordv2/collection/default", **sent)
    assert receipt.title == "Peat cores"
    fetched = client.get_resource(receipt.cont_iri, METS, headers={}).content
    assert set(unzipped(fetched)) == {"mets.xml", "a.csv"}
    error = client.update_files_for_resource(dr=receipt, md5sum="0" * 32, **sent)
    assert (error.code, error.error_info["name"]) == (412, "ErrorChecksumMismatch")


def test_sword2_sends_a_large_body_before_it_is_challenged(client, url):
    collection = f"{url}/swordv2/collection/default"
    assert client.create(col_iri=collection, payload=LARGE, filename="zeros").code == 201


def test_so_does_a_client_that_closes_its_connections(url, token):
    known = urllib.request.HTTPPasswordMgrWithDefaultRealm()
    known.add_password(None, url, EMAIL, token)
    handlers = urllib.request.ProxyHandler({}), urllib.request.HTTPBasicAuthHandler(known)
    named = {"Content-Disposition": "filename=zeros"}
    request = urllib.request.Request(f"{url}/sword/deposit/default", LARGE, named)
    with urllib.request.build_opener(*handlers).open(request, timeout=60) as answer:
        assert answer.status == 201


def test_curl_sends_multipart(curl, url, tmp_path):
    (tmp_path / "entry.xml").write_bytes(entry_xml(title="Über Torf"))
    receipt = curl(
        *("-H", "Content-Type: multipart/related", "-F", "atom=@entry.xml"),
        *("-F", f'payload=@p.zip;headers="Packaging: {METS}"', f"{url}/swordv2/collection/default"),
    )
    assert etree.fromstring(receipt).findtext("atom:title", namespaces=NS) == "Über Torf"
    assert b"/a.csv" in receipt


def test_curl_deposits_with_sword_1_and_goes_on_with_the_lni(curl, url):
    send = ("-H", f"X-Packaging: {METS_1}", "--data-binary", "@p.zip")
    entry = etree.fromstring(curl(*send, f"{url}/sword/deposit/default"))
    handle = entry.xpath("dcterms:isVersionOf/text()", namespaces=NS)[1].removeprefix("hdl:")
    assert f"hdl:{handle}.2".encode() in curl(*send, f"{url}/sword/deposit/{handle}")

    lookup = f"{url}/lni/dav/lookup/handle/{handle}"
    found = etree.fromstring(curl("-L", "-X", "PROPFIND", lookup))
    item = found.findtext("D:response/D:href", namespaces=NS)
    curl("-o", "fetched.zip", f"{item}?package=METS")
    assert f"hdl:{handle}.3".encode() in curl("-T", "fetched.zip", f"{item}?package=METS")
