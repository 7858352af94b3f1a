"""Any one field, value by value, with languages and authorities."""

from collections.abc import Sequence
from itertools import zip_longest
from urllib.parse import urlencode

from starlette.responses import Response

from citation.record import Value
from resolver.gateway import Transaction
from resolver.model.metadata import read_metadata
from resolver.paging import position
from resolver.versions import drafts
from resolver.versions.files import require_editable
from resolver.web.workspace.controls import paragraphs
from resolver.web.workspace.dates import require_dates
from resolver.web.workspace.forms import Form
from resolver.web.workspace.screens import screen
from resolver.web.workspace.visit import VERSION, Visit, once, path_of

PER_PAGE = 50
_PARTS = ("value", "language", "authority", "kind")


async def field_form(visit: Visit) -> Response:
    async with visit.transaction() as tx:
        version = await visit.version(tx)
        require_editable(tx, version)
    name, start = _chosen(visit)
    values = version.metadata.get(name, ())
    stored = values[start : start + PER_PAGE]
    return visit.show(
        "field",
        version=version,
        name=name,
        start=start,
        total=len(values),
        per_page=PER_PAGE,
        stored=stored,
        rows=_rows(visit.form) or [*stored, {}],
    )


@once
async def save_field(tx: Transaction, visit: Visit) -> str:
    require_editable(tx, await visit.version(tx))
    await visit.require_unchanged(tx)
    version = await visit.version(tx)
    name, start = _chosen(visit)
    values: list[object] = list(version.metadata.get(name, ()))
    stored = version.metadata.get(name, ())[start : start + PER_PAGE]
    values[start : start + PER_PAGE] = [_given(row, stored) for row in _rows(visit.form)]
    require_dates(tx, version, read_metadata({name: values}), control="value")
    await drafts.edit(tx, *visit.at, metadata={name: values})
    if visit.form.text("then") == "stay":
        return f"{path_of(version)}/field?{urlencode({'name': name, 'start': start})}&done=saved"
    return f"{path_of(version)}/metadata?done=saved"


def _chosen(visit: Visit) -> tuple[str, int]:
    query = visit.request.query_params
    [name] = read_metadata({query.get("name", ""): []})
    return name, position(query.get("start"), 0)


def _rows(form: Form) -> list[dict[str, str]]:
    rows = zip_longest(*map(form.getlist, _PARTS), fillvalue="")
    return [dict(zip(_PARTS, row, strict=True)) for row in rows]


def _given(row: dict[str, str], stored: Sequence[Value]) -> dict[str, str]:
    """A text that only the browser has changed, in its line ends, stays as it is stored."""
    text = paragraphs(row["value"])
    same = (value["value"] for value in stored if paragraphs(value["value"]) == text)
    return {**{part: given for part, given in row.items() if given}, "value": next(same, text)}


ROUTES = [screen(f"{VERSION}/field", field_form, save_field)]
