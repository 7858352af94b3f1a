from resolver.resolution.rendering import all_formats
from tests.access.table import (
    Row,
    draft,
    embargoed_file,
    everyone,
    own_people,
    published,
    restricted,
    withdrawn,
)

ROUTE = "/resource/{identifier}"

ROWS = [
    Row("GET", ROUTE, everyone(), published),
    Row("GET", ROUTE, everyone(), embargoed_file),
    Row("GET", ROUTE, everyone(410), withdrawn),
    Row("GET", ROUTE, own_people(others=404, anonymous=404), draft),
    Row("GET", ROUTE, own_people(), restricted),
    Row("GET", ROUTE, own_people(), embargoed_file, "/resource/{file_doi}"),
    Row("GET", ROUTE, own_people(), embargoed_file, "/resource/{file_doi}/citation/ris"),
    Row("GET", ROUTE, own_people(), embargoed_file, ROUTE + "/files/a.csv"),
    Row("GET", ROUTE, own_people(), restricted, "/resource/{revision}/files/a.csv"),
    *(
        Row("GET", ROUTE, expected, given, f"{ROUTE}/citation/{name}")
        for name in all_formats()
        for expected, given in ((own_people(), restricted), (everyone(), embargoed_file))
    ),
    *(
        Row("GET", "/statistics/{item}" + rest, expected, given)
        for rest in ("", "/summary.svg")
        for expected, given in ((own_people(), restricted), (everyone(), published))
    ),
]
