"""Running an export, and reading one back."""

import io
import zipfile

from resolver.exchange.exporting.run import export
from resolver.exchange.exporting.selection import Selection
from resolver.exchange.importing.options import ImportOptions
from resolver.exchange.importing.run import run_import
from resolver.exchange.importing.telling.report import Report


async def exported(site, format_name, *arguments, **selection):
    """The bytes, and the summary."""
    output = io.BytesIO()
    summary = await export(site.gateway, format_name, Selection(*arguments, **selection), output)
    return output.getvalue(), summary


async def export_to(site, format_name, path, *arguments, **selection):
    await export(site.gateway, format_name, Selection(*arguments, **selection), path)
    return path


async def imported(site, path, **options):
    """The outcomes that occurred, with their counts."""
    said = []
    report = Report(said.append)
    await run_import(site.gateway, [path], ImportOptions(**options), report)
    assert not report.counts["refused"], said
    return +report.counts


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}
