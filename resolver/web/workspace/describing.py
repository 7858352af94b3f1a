"""The metadata form."""

import re
from urllib.parse import urlencode

from starlette.responses import Response

from citation.record import Metadata, Value
from resolver.errors import Invalid
from resolver.gateway import Transaction
from resolver.model.items import Version
from resolver.model.metadata import FIELD
from resolver.versions import changes, drafts
from resolver.versions.files import require_editable
from resolver.web.workspace import authors
from resolver.web.workspace.controls import CONTROLS, fingerprint, one_line, paragraphs, was_edited
from resolver.web.workspace.dates import require_dates
from resolver.web.workspace.forms import Form
from resolver.web.workspace.screens import screen
from resolver.web.workspace.visit import VERSION, Visit, once, path_of


async def metadata_form(visit: Visit) -> Response:
    async with visit.transaction() as tx:
        version = await visit.version(tx)
        require_editable(tx, version)
    form, shown = visit.form, _shown(version)
    rows, lines = authors.stored_rows(version.metadata), ""
    if form:
        rows = authors.input_rows(form)
    elif len(rows) > authors.MOST_ROWS:
        rows, lines = [], shown["authors"]
    else:
        rows.append(authors.Row())
    was = {name: form.get(f"was:{name}", fingerprint(text)) for name, text in shown.items()}
    typed = _typed(form, version)
    return visit.show(
        "metadata",
        version=version,
        shown=shown,
        was=was,
        # What someone else has saved meanwhile in the fields that this user has edited too.
        theirs={
            name: text
            for name, text in shown.items()
            if was[name] != fingerprint(text) and typed[name] != text
            if was_edited(form, name, typed[name])
        },
        author_rows=rows,
        author_lines=lines,
    )


@once
async def save_metadata(tx: Transaction, visit: Visit) -> str:
    version = await changes.lock_version(tx, *visit.at)
    require_editable(tx, version)
    form, shown = visit.form, _shown(version)
    edits = {
        name: text
        for name, text in _typed(form, version).items()
        if was_edited(form, name, text) and text != shown[name]
    }
    if edits:
        await visit.require_unchanged(tx)
        fields = _edited_fields(version.metadata, form, edits)
        require_dates(tx, version, fields)
        await drafts.edit(
            tx,
            *visit.at,
            metadata=fields,
            summary=edits.get("summary"),
            url=edits.get("url"),
        )
    return path_of(version) + _onward(form, version)


def _shown(version: Version) -> dict[str, str]:
    return {
        **{control.field: control.shown(version.metadata) for control in CONTROLS},
        "authors": authors.as_text(authors.stored_rows(version.metadata)),
        "summary": paragraphs(version.summary),
        "url": version.url or "",
    }


def _typed(form: Form, version: Version) -> dict[str, str]:
    return {
        **{control.field: control.typed(form) for control in CONTROLS},
        "authors": authors.as_text(authors.typed_rows(form, version.metadata)),
        "summary": paragraphs(form.text("summary")),
        "url": one_line(form.text("url")),
    }


def _edited_fields(metadata: Metadata, form: Form, edits: dict[str, str]) -> dict[str, list[Value]]:
    fields = {c.field: c.edited(metadata, edits[c.field]) for c in CONTROLS if c.field in edits}
    if "authors" in edits:
        rows = authors.typed_rows(form, metadata)
        fields[authors.author_field(metadata)] = authors.edited_authors(metadata, rows)
    return fields


def _onward(form: Form, version: Version) -> str:
    """Every button of the form saves it, and then leads somewhere else."""
    button, _, argument = form.text("then").partition(":")
    if button == "field":
        name = argument or form.text("new_field").strip()
        if not re.fullmatch(FIELD, name):
            raise Invalid("Give a field's name, such as dc.publisher.", field="new_field")
        return f"/field?{urlencode({'name': name})}"
    if button in ("up", "authors"):
        return "/metadata#author-list"
    if button == "next":
        return "/files" if version.is_open else "?done=saved"
    return "/metadata?done=saved"


ROUTES = [screen(f"{VERSION}/metadata", metadata_form, save_metadata)]
