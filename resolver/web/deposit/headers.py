"""The headers of a deposit, as real clients write them."""

import re
import unicodedata
from collections.abc import Mapping
from urllib.parse import unquote

from resolver.errors import Invalid
from resolver.exchange.deposits.model import Packaging, WrongContent

BINARY = "http://purl.org/net/sword/package/Binary"
SIMPLE_ZIP = "http://purl.org/net/sword/package/SimpleZip"
METS = "http://purl.org/net/sword/package/METSDSpaceSIP"
METS_IN_VERSION_1 = "http://purl.org/net/sword-types/METSDSpaceSIP"
PACKAGINGS: dict[str, Packaging] = {
    BINARY: "binary",
    SIMPLE_ZIP: "zip",
    METS: "mets",
    METS_IN_VERSION_1: "mets",
}

_PARAMETER = re.compile(r'(?:^|;)\s*([\w*-]+)\s*=\s*("(?:[^"\\]|\\.)*"|[^;]*)')


def header_text(headers: Mapping[str, str], name: str) -> str:
    """HTTP hands over Latin-1, but what curl sends from a terminal is UTF-8."""
    value = headers.get(name, "").strip(" \t")
    try:
        return value.encode("latin-1").decode()
    except UnicodeError:
        return value


def flag(headers: Mapping[str, str], name: str) -> bool:
    """Anything unclear is refused: taken for false, it might publish."""
    value = headers.get(name.lower(), "").strip().lower() or "false"
    if value not in ("true", "false"):
        raise Invalid(f"The {name} header must be true or false.")
    return value == "true"


def media_type(headers: Mapping[str, str]) -> str:
    return headers.get("content-type", "").partition(";")[0].strip().lower()


def parameter(headers: Mapping[str, str], header: str, name: str) -> str:
    return _unquoted(_parameters(headers, header).get(name, ""))


def file_name(headers: Mapping[str, str]) -> str:
    given = _parameters(headers, "content-disposition")
    name = given.get("filename", "")
    try:
        if "filename*" in given:
            charset, _, encoded = _unquoted(given["filename*"]).split("'", 2)
            latin = charset.lower() == "iso-8859-1"
            name = unquote(encoded, "latin-1" if latin else "utf-8", "strict")
        elif name.startswith('"'):
            name = _unquoted(name)
        else:
            # The profile allows only ASCII here, so the sword2 client percent-encodes.
            name = unquote(name, errors="strict")
    except ValueError:
        raise Invalid(
            "The file name in Content-Disposition cannot be decoded. "
            "Write it as filename*=UTF-8''r%C3%A9sum%C3%A9.pdf."
        ) from None
    return unicodedata.normalize("NFC", name)


def packaging_named(uri: str) -> Packaging:
    if uri not in PACKAGINGS:
        raise WrongContent(
            f"The packaging {uri[:200]!r} is not known here. Use {BINARY}, {SIMPLE_ZIP} or {METS}."
        )
    return PACKAGINGS[uri]


def _parameters(headers: Mapping[str, str], header: str) -> dict[str, str]:
    found = _PARAMETER.findall(header_text(headers, header))
    return {name.lower(): value.strip() for name, value in found}


def _unquoted(value: str) -> str:
    if len(value) > 1 and value[0] == value[-1] == '"':
        return re.sub(r'\\([\\"])', r"\1", value[1:-1])
    return value
