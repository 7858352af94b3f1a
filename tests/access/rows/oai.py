from tests.access.table import (
    SECRET,
    Row,
    draft,
    embargoed_file,
    everyone,
    published,
    restricted,
    values_of,
)


async def embargoed(world):
    document = (await draft(world))["document"]
    await world.admin.restrict(document, embargo_until="2999-01-01")
    return values_of(await world.admin.act(document, "publish"))


async def closed_later(world):
    document = (await published(world))["document"]
    await world.admin.restrict(document)
    return values_of(await world.admin.edit(document, metadata={"dc.title": [SECRET]}))


def posted(query):
    return lambda values: {"content": query.format(**values)}


SCENES = (draft, restricted, embargoed, embargoed_file, closed_later)
RECORD = "verb=GetRecord&metadataPrefix=mets&identifier=oai:gateway.test:{revision}"
LIST = "verb=ListRecords&metadataPrefix=oai_datacite&set=reviewed"

ROWS = [
    *(Row("GET", "/oai", everyone(), given, f"/oai?{RECORD}") for given in SCENES),
    Row("POST", "/oai", everyone(), embargoed, send=posted(RECORD)),
    Row("GET", "/oai/request", everyone(), embargoed_file, f"/oai/request?{LIST}"),
    Row("POST", "/oai/request", everyone(), restricted, send=posted(RECORD)),
]
