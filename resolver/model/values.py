"""Values from other systems, in the form in which metadata holds them."""

import re

_UNSTORABLE = re.compile(r"[\0\ud800-\udfff]")
_ORCID = re.compile(
    r"(?:(?:https?://)?(?:www\.)?orcid\.org/)*((?:[0-9]{4}-){3}[0-9]{3}[0-9X])/?", re.IGNORECASE
)
_ROR = re.compile(r"(?:https?://)?ror\.org/(0[a-z0-9]{8})/?", re.IGNORECASE)


def storable(text: str) -> str:
    """Without what PostgreSQL cannot hold: NUL, and half of a surrogate pair."""
    if text.isascii() and "\0" not in text:
        return text
    return _UNSTORABLE.sub(lambda found: "" if found[0] == "\0" else "\ufffd", text)


def plain(text: object) -> str:
    """A text or a number, trimmed; anything else counts as nothing."""
    if isinstance(text, str):
        return storable(text).strip()
    return str(text) if type(text) in (int, float) else ""


def qualified(name: str, qualifier: object) -> str:
    """The field for a term of another vocabulary, such as a contributor's type."""
    word = re.sub(r"[^a-z0-9]", "", plain(qualifier).lower())[:40]
    return f"{name}.{word}" if word else name


def authority_url(key: str) -> str | None:
    """An ORCID or ROR URL. Other authority keys mean nothing outside their own repository."""
    if orcid := _ORCID.fullmatch(key.strip()):
        return f"https://orcid.org/{orcid[1].upper()}"
    ror = _ROR.fullmatch(key.strip())
    return f"https://ror.org/{ror[1].lower()}" if ror else None
