import base64
import datetime
import ipaddress
import json
import ssl

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from providers.registrars.protocol import BadCredentials, Refused, TryLater
from tests.support.registrars import HandleStandIn
from tests.support.registrars.clients import client_for, entry

NAME = "20.500.12345/1"
URL = f"https://handle.example/api/handles/{NAME}"


@pytest.fixture
async def client():
    account = {"kind": "handle", "url": "https://handle.example", "prefixes": ["20.500.12345"]}
    async with client_for({**account, "username": "300:TEST/ADMIN", "password": "a:b"}) as made:
        yield made


@pytest.mark.parametrize("reply", ["007", "010", "013", "014"])
async def test_a_handle_is_written_with_its_url_and_owner(client, respx_mock, recorded, reply):
    route = respx_mock.put(URL).mock(recorded(f"handle-rest/{reply}"))
    await client.send(entry(name=NAME))
    request = route.calls.last.request
    assert base64.b64decode(request.headers["Authorization"][6:]) == b"300%3ATEST/ADMIN:a:b"
    url, owner = json.loads(request.content)["values"]
    assert (url["type"], url["data"]["value"]) == ("URL", entry(name=NAME).url)
    assert (owner["type"], owner["data"]["value"]["handle"]) == ("HS_ADMIN", "TEST/ADMIN")


@pytest.mark.parametrize(
    ("reply", "error", "words"),
    [
        ("006", BadCredentials, "401"),
        ("008", TryLater, "HandleException"),
        ("009", Refused, "That prefix doesn't live here"),
    ],
)
async def test_recorded_errors_keep_their_words(client, respx_mock, recorded, reply, error, words):
    respx_mock.put(URL).mock(recorded(f"handle-rest/{reply}"))
    with pytest.raises(error, match=words):
        await client.send(entry(name=NAME))


async def test_recorded_records_are_read_back(client, respx_mock, recorded):
    replies = [recorded(f"handle-rest/{number}") for number in ("002", "001", "003")]
    respx_mock.get(URL).mock(side_effect=replies)
    wanted = entry(name=NAME, url="https://example.org")
    assert await client.compare(wanted) == []
    assert "blog.datacite.org" in (await client.compare(wanted))[0]
    assert await client.compare(wanted) == ["not at the registrar"]


async def test_anothers_handle_is_retargeted_only_once_owned_and_keeps_its_other_values():
    email = {"index": 1, "type": "EMAIL", "data": {"value": "a@example.org"}}
    old = {"index": 100, "type": "URL", "data": {"value": "https://old.example.org/1"}}
    with HandleStandIn() as service:
        service.records[NAME] = {1: email, 100: old}
        async with client_for(service.account()) as client:
            with pytest.raises(Refused, match=r"leads to https://old\.example\.org/1"):
                await client.send(entry(name=NAME))
            await client.send(entry(name=NAME, owned=True))
    assert service.records[NAME][1] == email
    assert service.target(NAME) == entry(name=NAME).url


def self_signed(path, common_name):
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, common_name)])
    now, day = datetime.datetime.now(datetime.UTC), datetime.timedelta(days=1)
    loopback = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    certificate = builder.add_extension(loopback, critical=False).sign(key, hashes.SHA256())
    pem = serialization.Encoding.PEM
    private = key.private_bytes(
        pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    path.write_bytes(certificate.public_bytes(pem) + private)
    return path


async def test_a_client_certificate_logs_in_to_a_server_with_its_own_ca(tmp_path):
    server = self_signed(tmp_path / "server.pem", "handle server")
    identity = self_signed(tmp_path / "client.pem", HandleStandIn.username)
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=identity)
    tls.load_cert_chain(server)
    tls.verify_mode = ssl.CERT_REQUIRED
    with HandleStandIn(tls) as service:
        account = service.account(password="", certificate_file=identity)
        async with client_for(account) as client:
            with pytest.raises(TryLater, match="CERTIFICATE_VERIFY_FAILED"):
                await client.send(entry(name=NAME))
        async with client_for({**account, "ca_file": server}) as client:
            await client.send(entry(name=NAME))
    assert service.target(NAME) == entry(name=NAME).url
