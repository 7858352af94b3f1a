"""A list is always answered. What matters is that the secret stays out of the answer."""

from tests.access.rows.pages import embargoed
from tests.access.table import Row, draft, embargoed_file, everyone, restricted

SCENES = (draft, restricted, embargoed, embargoed_file)


def names(values):
    return [values[key] for key in ("identifier", "revision", "file_doi")]


def form(**choices):
    return lambda values: {"data": {"identifiers": "\n".join(names(values)), **choices}}


def body(values):
    return {"json": {"identifiers": names(values), "format": "csl", "pin": True}}


ROWS = [
    Row("GET", "/cite", everyone()),
    Row("POST", "/cite", everyone(), restricted, send=form(format="text")),
    Row("POST", "/cite", everyone(), draft, send=form(format="bib", download="on")),
    *(Row("POST", "/cite", everyone(), given, send=form(format="ris")) for given in SCENES),
    *(Row("POST", "/api/v1/citations", everyone(), given, send=body) for given in SCENES),
]
