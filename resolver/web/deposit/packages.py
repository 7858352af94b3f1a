"""A version as a streamed zip."""

from starlette.responses import Response, StreamingResponse

from resolver.access import rules
from resolver.errors import Gone
from resolver.exchange.exporting.packages import files_zip, mets_package
from resolver.model.items import Version
from resolver.web.deposit.calling import Call
from resolver.web.downloads import INERT, Download, attachment


def send_package(call: Call, version: Version, *, mets: bool) -> Response:
    if version.state == "removed" or (
        version.state == "withdrawn" and not rules.curates(call.actor, version.item)
    ):
        raise Gone(f"Version {version.number} was {version.state}, and its files with it.")
    headers = {
        "Content-Type": "application/zip",
        "Content-Disposition": attachment(f"{version.names[0].value}.zip"),
        **INERT,
    }
    chunks = (mets_package if mets else files_zip)(call.gateway, call.actor, version)
    if call.request.method == "HEAD":
        return StreamingResponse((), headers=headers)
    return Download(chunks, headers)
