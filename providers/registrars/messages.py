"""Making a registrar's words fit to be stored, logged and shown."""

import html
import json
import re
from base64 import b64encode
from urllib.parse import quote, quote_plus

from providers.registrars.account import Account

PASSWORD_IN_URL = re.compile(r"(?<=[?&]pwd=)[^&\s\"]*")

_LONGEST_MESSAGE = 1000
_UNPRINTABLE = re.compile(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff]+")


def printable(text: str, account: Account) -> str:
    """A service's words as one short line, without the secrets that it may have echoed."""
    text = _UNPRINTABLE.sub(" ", without_secrets(text, account)).strip()
    return text if len(text) <= _LONGEST_MESSAGE else text[:_LONGEST_MESSAGE] + "…"


def without_secrets(text: str, account: Account) -> str:
    password = account.password.get_secret_value()
    secrets = [password, account.callback_secret and account.callback_secret.get_secret_value()]
    secrets += [option.get_secret_value() for option in account.options.values()]
    if password:
        for user in (account.username, quote(account.username)):
            secrets.append(b64encode(f"{user}:{password}".encode()).decode())
    spellings = {spelling for secret in secrets if secret for spelling in _spellings(secret)}
    for spelling in sorted(spellings, key=len, reverse=True):
        # A very short password is also a part of ordinary words.
        pattern = re.escape(spelling)
        text = re.sub(pattern if len(spelling) > 5 else rf"(?<!\w){pattern}(?!\w)", "***", text)
    return PASSWORD_IN_URL.sub("***", text)


def _spellings(secret: str) -> set[str]:
    in_urls = {quote(secret), quote(secret, safe=""), quote_plus(secret)}
    in_pages = {html.escape(secret), html.escape(secret, quote=False), json.dumps(secret)[1:-1]}
    return {secret, *in_urls, *in_pages}
