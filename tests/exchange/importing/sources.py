"""Made-up source files, and importing them in the test's own process."""

import json
from xml.sax.saxutils import escape

from resolver.exchange.importing.options import ImportOptions
from resolver.exchange.importing.run import run_import
from resolver.exchange.importing.telling.report import Report


def datacite(suffix, title=None, *, year=2020, extra=None, **relations):
    """A record under 10.1234. Relations are given as `IsVersionOf="other"`, or as lists."""
    return {
        "doi": f"10.1234/{suffix}",
        "titles": [{"title": title or f"Record {suffix}"}],
        "creators": [{"name": "Roe, Ann"}],
        "publicationYear": year,
        "types": {"resourceTypeGeneral": "Dataset"},
        "relatedIdentifiers": [
            {
                "relationType": kind,
                "relatedIdentifierType": "DOI",
                "relatedIdentifier": target if target.startswith("10.") else f"10.1234/{target}",
            }
            for kind, targets in relations.items()
            for target in ([targets] if isinstance(targets, str) else targets)
        ],
        **(extra or {}),
    }


def oai_record(handle, title=None, *, stamp="2020-01-01T00:00:00Z", deleted=False, sets=(), **dc):
    fields = {"title": f"Record {handle}" if title is None else title, **dc}
    elements = "".join(
        f"<dc:{name}>{escape(value)}</dc:{name}>"
        for name, values in fields.items()
        for value in ([values] if isinstance(values, str) else values)
    )
    payload = (
        '<oai_dc:dc xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/" '
        f'xmlns:dc="http://purl.org/dc/elements/1.1/">{elements}</oai_dc:dc>'
    )
    return oai_wrap(handle, None if deleted else payload, stamp, sets)


def oai_wrap(handle, payload, stamp="2020-01-01T00:00:00Z", sets=()):
    header = f"<identifier>oai:example.org:{handle}</identifier><datestamp>{stamp}</datestamp>"
    header += "".join(f"<setSpec>{spec}</setSpec>" for spec in sets)
    if payload is None:
        return f'<record><header status="deleted">{header}</header></record>'
    return f"<record><header>{header}</header><metadata>{payload}</metadata></record>"


def oai_reply(records, token=""):
    return (
        '<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/">'
        "<responseDate>2021-06-01T12:00:00Z</responseDate><request/>"
        f"<ListRecords>{''.join(records)}<resumptionToken>{token}</resumptionToken></ListRecords>"
        "</OAI-PMH>"
    )


def saved(folder, records):
    """DataCite records as JSON Lines, or OAI-PMH records as a reply."""
    path = folder / f"records-{len(list(folder.iterdir()))}"
    if isinstance(records[0], dict):
        path.write_text("".join(json.dumps(record) + "\n" for record in records))
    else:
        path.write_text(oai_reply(records))
    return path


def saf_item(folder, title, files, handle=None, options="", **dc):
    """Further fields are given as `relation_replaces="..."`."""
    folder.mkdir(parents=True, exist_ok=True)
    values = "".join(
        '<dcvalue element="{}" qualifier="{}">'.format(*[*name.split("_"), "none"])
        + f"{escape(value)}</dcvalue>"
        for name, value in {"title": title, **dc}.items()
    )
    (folder / "dublin_core.xml").write_text(f"<dublin_core>{values}</dublin_core>")
    (folder / "contents").write_text("".join(f"{name}{options}\n" for name in files))
    for name, content in files.items():
        (folder / name).write_bytes(content)
    if handle:
        (folder / "handle").write_text(handle)
    return folder


async def imported(site, *sources, write_map=None, **options):
    """The report, with its refusals and notes in `.said`."""
    lines = []
    report = Report(lines.append)
    await run_import(site.gateway, sources, ImportOptions(**options), report, write_map)
    report.said = "\n".join(lines)
    return report


async def everything(site):
    """Every row of every table."""
    tables = await site.pool.fetch("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
    return {
        name: sorted(row[0] for row in await site.pool.fetch(f"SELECT t::text FROM {name} t"))
        for (name,) in tables
    }


def title_of(document):
    return document["metadata"]["dc.title"][0]["value"]


def public_names(document):
    return {
        level: sorted(name for name in names if not name.startswith("uuid:"))
        for level, names in document["identifiers"].items()
    }
