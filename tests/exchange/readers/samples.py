"""Made-up records, and short ways to save and read them."""

import io
import json
import zipfile

from resolver.exchange.entry import Entry, Problem
from resolver.exchange.readers import ReadOptions, read_path
from resolver.settings.exchange import ExchangeSettings

DC = (
    '<oai_dc:dc xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/" '
    'xmlns:dc="http://purl.org/dc/elements/1.1/">{}</oai_dc:dc>'
)


def limited(**limits):
    return ReadOptions(limits=ExchangeSettings(**limits))


def read(path, content=None, options=None):
    """Entries and problems, after saving `content` at the path if there is any."""
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    results = list(read_path(path, options))
    return (
        [result for result in results if isinstance(result, Entry)],
        [result for result in results if isinstance(result, Problem)],
    )


def one(path, content=None, options=None):
    (entry,), problems = read(path, content, options)
    assert problems == []
    return entry


def values(entry, field):
    return [value["value"] for value in entry.metadata.get(field, [])]


def titles(entries):
    return [title for entry in entries for title in values(entry, "dc.title")]


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def unpacked(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def datacite(number, **more):
    attributes = {"doi": f"10.5555/r{number}", "titles": [{"title": f"T{number}"}], **more}
    return json.dumps({"id": f"10.5555/r{number}", "attributes": attributes})


def record(number, elements=None, payload=None, header=""):
    payload = payload or DC.format(elements or f"<dc:title>T{number}</dc:title>")
    return (
        f"<record><header><identifier>oai:example.org:1234/{number}</identifier>"
        f"<datestamp>2020-01-02T03:04:05Z</datestamp>{header}</header>"
        f"<metadata>{payload}</metadata></record>"
    )


def reply(body, verb="ListRecords"):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/">'
        "<responseDate>2021-01-01T00:00:00Z</responseDate>"
        + (f"<{verb}>{body}</{verb}>" if verb else body)
        + "</OAI-PMH>"
    )
