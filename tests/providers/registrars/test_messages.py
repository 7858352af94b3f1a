import base64
import html
import json

import httpx
import pytest

from providers.registrars.account import Account
from providers.registrars.session import Session

PASSWORD = 'hush<b>&"hush'
ACCOUNT = Account(
    kind="broker",
    url="https://broker.example",
    prefixes=["1"],
    username="me",
    password=PASSWORD,
    options={"token": "hush-token"},
)


@pytest.mark.parametrize(
    "echo",
    [
        PASSWORD,
        html.escape(PASSWORD),
        json.dumps(PASSWORD)[1:-1],
        base64.b64encode(f"me:{PASSWORD}".encode()).decode(),
        "hush-token",
    ],
)
def test_an_echoed_secret_is_masked_in_any_spelling(echo):
    reply = httpx.Response(400, text=f"<p>Wrong: {echo}</p>")
    assert Session(ACCOUNT, None).quote(reply) == "HTTP 400: Wrong: ***"
