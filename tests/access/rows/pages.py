from resolver.web.machines.routes import DSPACE_ROOTS
from tests.access.table import (
    SECRET,
    Row,
    draft,
    embargoed_file,
    everyone,
    own_people,
    published,
    restricted,
    values_of,
)

COMPARE = "/compare/{item}/{a}/{b}"


async def embargoed(world):
    document = (await draft(world))["document"]
    await world.admin.restrict(document, embargo_until="2999-01-01")
    return values_of(await world.admin.act(document, "publish"))


async def second_draft(world):
    document = (await published(world))["document"]
    return values_of(await world.submitter.next_draft(document, SECRET, {"dc.title": [SECRET]}))


async def embargoed_file_replaced(world):
    document = (await embargoed_file(world))["document"]
    files = {"a.csv": b"new", f"{SECRET}.csv": b"more"}
    following = await world.admin.next_draft(document, files=files)
    await world.admin.restrict(following, file=2, embargo_until="2999-01-01")
    return values_of(await world.admin.act(following, "publish"))


def unseen(status=200):
    return own_people(status, others=404, anonymous=404)


def about_a_name(route, url=None):
    return [
        Row("GET", route, own_people(), restricted, url),
        Row("GET", route, own_people(), embargoed, url),
        Row("GET", route, everyone(), embargoed_file, url),
    ]


def old_addresses(root):
    bitstream = f"{root}/bitstream/{{path}}"
    by_number = f"{root}/bitstream/handle/{{handle}}/any?sequence=1"
    html, in_html = f"{root}/html/{{path}}", f"{root}/html/{{handle}}/a.csv"
    return [
        Row("GET", f"{root}/handle/{{handle}}", everyone(301), restricted),
        Row("GET", f"{root}/metadata/handle/{{handle}}/mets.xml", own_people(), embargoed),
        Row("GET", bitstream, own_people(301), embargoed_file, by_number),
        Row("GET", html, own_people(301), restricted, in_html),
    ]


ROWS = [
    Row("GET", "/static/{name}", everyone(), url="/static/site.css"),
    Row("GET", "/robots.txt", everyone()),
    Row("GET", "/collections", everyone()),
    Row("GET", "/sitemap.xml", everyone(), restricted),
    Row("GET", "/sitemap-{part}.xml", everyone(), restricted, "/sitemap-1.xml"),
    *(
        Row("GET", route, everyone(), given, url)
        for given in (restricted, embargoed)
        for route, url in (
            ("/", None),
            ("/search", "/search?q=cores"),
            ("/collections/{slug}", None),
        )
    ),
    Row("GET", "/search", own_people(303, 200, 200), restricted, "/search?q={identifier}"),
    Row("GET", "/compare/{item}", everyone(303), restricted, "/compare/{item}?a=1&b=1"),
    Row("GET", COMPARE, own_people(), restricted, "/compare/{item}/1/1"),
    Row("GET", COMPARE, own_people(), embargoed, "/compare/{item}/1/1"),
    Row("GET", COMPARE, unseen(), second_draft, "/compare/{item}/1/2"),
    Row("GET", COMPARE, everyone(), embargoed_file_replaced, "/compare/{item}/1/2"),
    Row("GET", "/resource/{identifier}", everyone(), second_draft),
    Row("GET", "/resource/{identifier}", everyone(), embargoed_file_replaced),
    Row("GET", "/linkset/{identifier}", everyone(), embargoed_file_replaced),
    Row("GET", "/badge/{identifier}.svg", unseen(), draft),
    Row("GET", "/cite/{identifier}", own_people(), embargoed_file, "/cite/{file_doi}"),
    *about_a_name("/cite/{identifier}"),
    *about_a_name("/linkset/{identifier}"),
    *about_a_name("/timemap/{identifier}"),
    *about_a_name("/badge/{identifier}.svg"),
    *about_a_name("/unapi", "/unapi?id={identifier}&format=mets"),
    *(row for root in DSPACE_ROOTS for row in old_addresses(root)),
]
