"""Making a registrar's words fit to be stored, logged and shown."""

import re
from urllib.parse import quote, quote_plus

from providers.registrars.account import Account

PASSWORD_IN_URL = re.compile(r"(?<=[?&]pwd=)[^&\s\"]*")

_LONGEST_MESSAGE = 1000
_UNPRINTABLE = re.compile(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff]+")


def printable(text: str, account: Account) -> str:
    """A service's words as one short line, without the password that it may have echoed."""
    if password := account.password.get_secret_value():
        spellings = {password, quote(password), quote(password, safe=""), quote_plus(password)}
        either = "|".join(map(re.escape, sorted(spellings, key=len, reverse=True)))
        # A very short password is also a part of ordinary words.
        text = re.sub(either if len(password) > 5 else rf"(?<!\w)(?:{either})(?!\w)", "***", text)
    text = _UNPRINTABLE.sub(" ", PASSWORD_IN_URL.sub("***", text)).strip()
    return text if len(text) <= _LONGEST_MESSAGE else text[:_LONGEST_MESSAGE] + "…"
