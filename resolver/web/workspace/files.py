"""A version's files: uploading, linking, describing and deleting."""

from pathlib import PurePosixPath
from typing import get_args
from urllib.parse import quote, unquote

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from resolver.errors import Invalid, LoginRequired, NotFound
from resolver.gateway import Transaction
from resolver.model.items import File, FileRole, Version
from resolver.text import checked_url
from resolver.versions import changes, files, policies
from resolver.versions.files import NewFile
from resolver.web.problems import HANDLED, as_refusal
from resolver.web.visitors import session_owner
from resolver.web.workspace.controls import Control
from resolver.web.workspace.curating import access_mark, require_same_access
from resolver.web.workspace.forms import Form, forged, has_form_token
from resolver.web.workspace.multipart import Part, Parts
from resolver.web.workspace.screens import screen, show_again
from resolver.web.workspace.signing_in import provide_form_token
from resolver.web.workspace.visit import VERSION, Visit, once, path_of

_CONTROLS = [Control("dc.title"), Control("dc.description", "text")]


async def file_list(visit: Visit) -> Response:
    return visit.show("files", version=await _editable(visit))


@once
async def link_or_delete(tx: Transaction, visit: Visit) -> str:
    form, version = visit.form, await changes.lock_version(tx, *visit.at)
    files.require_editable(tx, version)
    if "delete" in form:
        await files.delete_files(tx, *visit.at, [form.text("delete")])
        return f"{path_of(version)}/files?done=deleted"
    url = checked_url(form.text("url"))
    name = form.text("name").strip() or unquote(PurePosixPath(url.partition("?")[0]).name)
    await files.put_files(tx, *visit.at, [NewFile(name, url=url, role=_role(form, "link_role"))])
    return f"{path_of(version)}/files?done=saved"


async def upload(request: Request) -> Response:
    """Each file is kept as soon as it is whole, so a later failure does not lose it."""
    visit = Visit(request, await session_owner(request))
    if not visit.actor.signed_in:
        visit.error = LoginRequired("Your session has ended. Sign in, and choose the files again.")
        provide_form_token(visit)
        back = quote(f"{visit.root}{visit.path.removesuffix('upload')}files")
        return visit.finish(visit.show("login", target=f"{visit.root}/login?next={back}"))
    version = await _editable(visit)
    try:
        parts = Parts(request, visit.gateway.settings.max_upload_mb)
        visit.form = await parts.fields()
        if not has_form_token(request, visit.form):
            raise forged()
        part = await parts.next_file()
        if part is None:
            raise Invalid("Choose a file first.", field="file")
        while part:
            await _store(visit, parts, part)
            part = await parts.next_file()
    except HANDLED as error:
        return await show_again(visit, file_list, as_refusal(error))
    return visit.go(f"{path_of(version)}/files?done=uploaded")


async def _store(visit: Visit, parts: Parts, part: Part) -> None:
    name, role = visit.form.text("replaces") or part.file_name or "", _role(visit.form, "role")
    async with visit.transaction() as tx:
        files.require_may_put(tx, await visit.version(tx), name, role)
    # Windows calls a .csv file an Excel workbook, so the name is the better witness.
    known = files.media_type_of(name) != "application/octet-stream"
    async with visit.gateway.blobs.receive(parts.content()) as blob, visit.transaction() as tx:
        file = NewFile(name, blob.sha256, None, role, None if known else part.media_type)
        await files.put_files(tx, *visit.at, [file])


async def file_form(visit: Visit) -> Response:
    version = await _editable(visit)
    file = _file(visit, version)
    shown = {control.field: control.shown(file.metadata) for control in _CONTROLS}
    return visit.show("file", version=version, file=file, shown=shown, was=access_mark(file.access))


@once
async def save_file(tx: Transaction, visit: Visit) -> str:
    form, version = visit.form, await changes.lock_version(tx, *visit.at)
    files.require_editable(tx, version)
    await visit.require_unchanged(tx)
    file = _file(visit, version)
    role = _role(form, "role") or file.role
    url = (file.url and form.text("url").strip()) or file.url
    if (role, url) != (file.role, file.url):
        changed = NewFile(file.name, file.sha256, url, role, file.media_type)
        await files.put_files(tx, *visit.at, [changed])
    edited = {
        control.field: control.edited(file.metadata, typed)
        for control in _CONTROLS
        if (typed := control.typed(form)) != control.shown(file.metadata)
    }
    await files.describe_file(tx, *visit.at, file.name, edited)
    if "policy" in form and (access := form.access(file.access)) != file.access:
        require_same_access(form, file.access)
        await policies.set_file_access(tx, version.item.id, file.index, access)
    return f"{path_of(version)}/files?done=saved"


async def _editable(visit: Visit) -> Version:
    async with visit.transaction() as tx:
        version = await visit.version(tx)
        files.require_editable(tx, version)
    return version


def _file(visit: Visit, version: Version) -> File:
    index = visit.number("index")
    for file in version.files:
        if file.index == index:
            return file
    raise NotFound(f"Version {version.number} has no file {index}.")


def _role(form: Form, name: str) -> FileRole | None:
    roles: tuple[FileRole, ...] = get_args(FileRole)
    return form.choice(name, roles) if form.text(name) else None


ROUTES = [
    screen(f"{VERSION}/files", file_list, link_or_delete),
    Route(f"{VERSION}/upload", upload, methods=["POST"]),
    screen(f"{VERSION}/files/{{index}}", file_form, save_file),
]
