from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import httpx
import pytest

from providers.registrars.protocol import TryLater
from tests.support.registrars import STAND_INS, DataCiteStandIn
from tests.support.registrars.clients import client_for, entry

ACCOUNT = {
    "url": "https://registrar.example",
    "prefixes": ["10.5555"],
    "password": "s3cret/word",
    "depositor_email": "doi@example.org",
}


async def failure(respx_mock, reply, kind="datacite"):
    respx_mock.route().mock(side_effect=[reply])
    async with client_for({**ACCOUNT, "kind": kind}) as client:
        with pytest.raises(TryLater) as caught:
            await client.send(entry())
    return caught.value


@pytest.mark.parametrize("kind", STAND_INS)
@pytest.mark.parametrize(
    "reply",
    [
        httpx.Response(503, text="error: concurrency limit exceeded"),
        httpx.Response(200, text="<html>Down for maintenance</html>"),
        httpx.Response(404, text="<html>nginx</html>"),
        httpx.Response(301, headers={"Location": "https://elsewhere.example"}),
        httpx.ReadTimeout("slow"),
        httpx.ConnectError("refused"),
    ],
)
async def test_no_answer_from_the_service_itself_is_neither_success_nor_refusal(
    respx_mock, kind, reply
):
    assert (await failure(respx_mock, reply, kind)).after is None


@pytest.mark.parametrize(
    ("header", "seconds"), [("120", 120), ("soon", 1), ("-5", 1), ("9" * 400, 86400)]
)
async def test_retry_after_is_read_in_seconds(respx_mock, header, seconds):
    reply = httpx.Response(429, headers={"Retry-After": header})
    assert (await failure(respx_mock, reply)).after == seconds


async def test_retry_after_is_read_as_a_date(respx_mock):
    date = format_datetime(datetime.now(UTC) + timedelta(minutes=5), usegmt=True)
    error = await failure(respx_mock, httpx.Response(503, headers={"Retry-After": date}))
    assert 280 < error.after <= 300


async def test_a_message_is_one_short_line_without_the_password(respx_mock):
    text = "no\x00\nlogin s3cret/word or s3cret%2Fword " + "x" * 5000
    message = str(await failure(respx_mock, httpx.Response(500, text=text)))
    assert message.startswith("HTTP 500: no login *** or *** x")
    assert len(message) < 1100


async def test_a_slow_service_times_out():
    with DataCiteStandIn() as service:
        service.delay = 0.5
        async with client_for(service.account(timeout=0.05)) as client:
            with pytest.raises(TryLater, match=r"within 0\.05 seconds"):
                await client.send(entry())
