"""Bodies and clients for deposits."""

import base64
import hashlib
import io
import zipfile

from lxml import etree

from tests.support.site import body_of

NS = {
    "atom": "http://www.w3.org/2005/Atom",
    "app": "http://www.w3.org/2007/app",
    "sword": "http://purl.org/net/sword/terms/",
    "sword1": "http://purl.org/net/sword/",
    "dcterms": "http://purl.org/dc/terms/",
    "D": "DAV:",
    "dspace": "http://www.dspace.org/xmlns/dspace",
}
ZIP = "http://purl.org/net/sword/package/SimpleZip"
METS = "http://purl.org/net/sword/package/METSDSpaceSIP"
METS_1 = "http://purl.org/net/sword-types/METSDSpaceSIP"
BOUNDARY = "===========5f2b_$"


def basic(email, secret):
    return {"Authorization": "Basic " + base64.b64encode(f"{email}:{secret}".encode()).decode()}


def find(response, path):
    return etree.fromstring(response.content).xpath(path, namespaces=NS)


def link(response, rel):
    return find(response, f"/atom:entry/atom:link[@rel='{rel}']/@href")[0]


def refusal(response):
    """The status, and the last part of the error document's address."""
    (address,) = find(response, "/sword:error/@href | /sword1:error/@href")
    assert find(response, "string(/*/atom:summary)")
    return response.status_code, address.replace(":", "/").rpartition("/")[2]


def sent(content, headers, more):
    extra = {name.replace("_", "-"): value for name, value in more.items()}
    return {"content": content, "headers": headers | extra}


def binary(name="a.csv", content=b"1,2", **headers):
    return sent(content, {"Content-Disposition": f'attachment; filename="{name}"'}, headers)


def entry_xml(**terms):
    inner = "".join(f"<d:{term}>{text}</d:{term}>" for term, text in terms.items())
    return f'<entry xmlns="{NS["atom"]}" xmlns:d="{NS["dcterms"]}">{inner}</entry>'.encode()


def entry(terms=None, **headers):
    body = entry_xml(**({"title": "Soil cores"} if terms is None else terms))
    return sent(body, {"Content-Type": "application/atom+xml;type=entry"}, headers)


def multipart(terms, name="a.csv", content=b"1,2", part="", md5=None, **headers):
    """As the sword2 client lays it out: both parts in base64, and only the second says so."""
    body = (
        f'--{BOUNDARY}\r\nContent-Type: application/atom+xml; charset="utf-8"\r\n'
        'Content-Disposition: attachment; name="atom"\r\nMIME-Version: 1.0\r\n\r\n'
        f"{base64.b64encode(entry_xml(**terms)).decode()}\r\n--{BOUNDARY}\r\n"
        f'Content-Disposition: attachment; name="payload"; filename="{name}"\r\n{part}'
        f"Content-MD5: {md5 or hashlib.md5(content).hexdigest()}\r\n"
        "Content-Transfer-Encoding: base64\r\n\r\n"
        f"{base64.b64encode(content).decode()}\r\n--{BOUNDARY}--\r\n"
    )
    kind = f'multipart/related; boundary="{BOUNDARY}"; type="application/atom+xml"'
    return sent(body.encode(), {"Content-Type": kind}, headers)


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def mets(files=None, title="Peat cores", *, opens=None, closed=None, objid="", file_attributes=""):
    """A package. With `opens`, the part named by `closed` is embargoed: "item" or "file"."""
    files = {"a.csv": b"1,2"} if files is None else files
    rule = {part: 'ADMID="rights"' if part == closed else "" for part in ("item", "file")}
    listed = "".join(
        f'<file ID="f{n}" {rule["file"]} {file_attributes}><FLocat xlink:href="{name}"/></file>'
        for n, name in enumerate(files)
    )
    document = f"""<mets xmlns="http://www.loc.gov/METS/" OBJID="{objid}"
        xmlns:xlink="http://www.w3.org/1999/xlink">
      <dmdSec ID="d"><mdWrap><xmlData><dim xmlns="http://www.dspace.org/xmlns/dspace/dim">
        <field mdschema="dc" element="title">{title}</field></dim></xmlData></mdWrap></dmdSec>
      <amdSec ID="rights"><rightsMD><Context CONTEXTCLASS="GENERAL PUBLIC" start-date="{opens}">
        <Permissions DISPLAY="true"/></Context></rightsMD></amdSec>
      <fileSec><fileGrp USE="CONTENT">{listed}</fileGrp></fileSec>
      <structMap><div DMDID="d" {rule["item"]}/></structMap></mets>"""
    return zipped({"mets.xml": document, **{n: c for n, c in files.items() if c is not None}})


class Depositor:
    """A user, with `http` for the deposit routes and `api` to see what they did."""

    def __init__(self, site, api):
        self.api, self.http = api, site.client(**basic(api.email, api.token))

    async def create(self, body, collection="default"):
        response = await self.http.post(f"/swordv2/collection/{collection}", **body)
        assert response.status_code == 201, response.text
        return response

    async def versions(self, receipt):
        item = find(receipt, "string(/atom:entry/atom:id)").removeprefix("urn:uuid:")
        listed = body_of(await self.api.get(f"/api/v1/items/{item}"))["versions"]
        path = f"/api/v1/items/{item}/versions"
        return [body_of(await self.api.get(f"{path}/{each['number']}")) for each in listed]

    async def newest(self, receipt):
        return (await self.versions(receipt))[-1]


def values(document, field):
    return [value["value"] for value in document["metadata"].get(field, [])]


def counters(document):
    return {file["name"]: (file["index"], file["version"]) for file in document["files"]}


async def footprint(site):
    """All that a deposit could leave behind."""
    tables = ("items", "versions", "files", "names", "blobs", "blob_holds", "audit")
    rows = [await site.pool.fetchval(f"SELECT count(*) FROM {table}") for table in tables]
    return rows, sorted(p for p in (site.settings.data_dir / "files").rglob("*") if p.is_file())


async def unread():
    raise AssertionError("The body was read.")
    yield
