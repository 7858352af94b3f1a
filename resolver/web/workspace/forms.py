"""What a browser posted, and whether one of our own pages made it do so."""

import hmac
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import TypeVar, get_args
from urllib.parse import parse_qsl, urlsplit

from starlette.datastructures import ImmutableMultiDict
from starlette.requests import Request

from resolver.errors import Forbidden, Invalid, TooLarge
from resolver.model.access import Access, Policy
from resolver.web.requests import gateway_of, read_body
from resolver.web.visitors import SESSION_COOKIE, form_token, read_cookie

# Stands in for the session until there is one, so that signing in cannot be forged either.
SIGN_IN_COOKIE = "resolver_sign_in"
MOST_FIELDS = 10_000

Choice = TypeVar("Choice", bound=str)


class Form(ImmutableMultiDict[str, str]):
    def text(self, name: str) -> str:
        """Browsers send every line break as CRLF."""
        return self.get(name, "").replace("\r\n", "\n")

    def lines(self, name: str) -> list[str]:
        return [line.strip() for line in self.text(name).split("\n") if line.strip()]

    def choice(self, name: str, choices: Sequence[Choice]) -> Choice:
        for choice in choices:
            if self.get(name) == choice:
                return choice
        raise Invalid(f"Choose one of: {', '.join(filter(None, choices))}.", field=name)

    def access(self, current: Access) -> Access:
        """The form shows only the day of an embargo, so a stored time of day stays with it."""
        policy: Policy = self.choice("policy", get_args(Policy))
        day, until = self.text("embargo_until").strip(), current.embargo_until
        if not (until and day == f"{until:%Y-%m-%d}"):
            until = _future_day(day) if day else None
        return Access(policy, until)


async def read_form(request: Request) -> Form:
    body = (await read_body(request)).decode(errors="replace")
    try:
        return Form(parse_qsl(body, keep_blank_values=True, max_num_fields=MOST_FIELDS))
    except ValueError:
        raise TooLarge(f"A form may have at most {MOST_FIELDS:,} fields.") from None


def form_secret(request: Request) -> str:
    return read_cookie(request, SESSION_COOKIE) or read_cookie(request, SIGN_IN_COOKIE)


def has_form_token(request: Request, form: Form) -> bool:
    secret = form_secret(request)
    if not secret or request.headers.get("sec-fetch-site") in ("cross-site", "same-site"):
        return False
    return hmac.compare_digest(form.text("csrf").encode(), form_token(secret).encode())


def from_own_page(request: Request) -> bool:
    """The browser's own word for it, which no other site's page can set."""
    own = urlsplit(gateway_of(request).settings.base_url)
    return (
        request.headers.get("sec-fetch-site") == "same-origin"
        or request.headers.get("origin") == f"{own.scheme}://{own.netloc}"
    )


def forged() -> Forbidden:
    return Forbidden(
        "This form is out of date or did not come from this site. "
        "Allow cookies, load its page again and send it from there.",
        code="csrf",
    )


def local_path(given: str) -> str | None:
    """Browsers read a backslash as a slash and skip tabs, so neither may hide a second slash."""
    return given if re.fullmatch(r"/(?!/)[!-\[\]-~]{0,4000}", given) else None


def _future_day(text: str) -> datetime:
    try:
        day = datetime.strptime(text, "%Y-%m-%d").replace(tzinfo=UTC)
    except ValueError:
        raise Invalid("Give a date such as 2030-01-31.", field="embargo_until") from None
    if day <= datetime.now(UTC) or day.year > 9998:
        raise Invalid("Give a day after today and before the year 9999.", field="embargo_until")
    return day
