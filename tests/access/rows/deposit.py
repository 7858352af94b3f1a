from functools import partial

from tests.access.table import (
    Row,
    draft,
    embargoed_file,
    in_review,
    own_people,
    published,
    restricted,
    signed_in,
    withdrawn,
)
from tests.web.deposit.senders import METS, METS_1, basic, binary, entry, mets


async def with_basic(world, role, request):
    client = world.clients[role]
    if client.token:
        request["headers"] |= basic(client.email, client.token)


row = partial(Row, sign=with_basic)

EDIT, MEDIA = "/swordv2/edit/{item}", "/swordv2/edit-media/{item}"
FILE, COLLECTION = MEDIA + "/{name}", "/swordv2/collection/{slug}"
STATEMENTS = [f"/swordv2/statement/{{item}}.{kind}" for kind in ("atom", "rdf")]
DEPOSIT, DAV = "/sword/deposit/{target}", "/lni/dav/{path}"
DSO, LOOKUP = "/lni/dav/dso_{dso}", "/lni/dav/lookup/handle/{handle}"
PACKAGE = binary("p.zip", mets(), X_Packaging=METS_1)
DEEP = {"headers": {"Depth": "infinity"}}
GONE = (401, 410, 410, 410, 200, 200)


def in_lni(scene):
    async def given(world):
        values = await scene(world)
        return values | {"dso": values["handle"].replace("/", "%24")}

    given.__name__ = scene.__name__
    return given


def hidden(status=200):
    return own_people(status, others=404)


ROWS = [
    *(
        row("GET", f"{root}{path}", signed_in())
        for root in ("/sword", "/swordv2")
        for path in ("", "/servicedocument")
    ),
    *(
        row(method, f"{root}/{{rest}}", signed_in(404), url=f"{root}/nowhere")
        for root in ("/sword", "/swordv2")
        for method in ("GET", "POST")
    ),
    row("GET", COLLECTION, signed_in(), restricted),
    row("POST", COLLECTION, signed_in(201), url="/swordv2/collection/reviewed", send=entry()),
    *(
        row("GET", route, expected, given)
        for route in (EDIT, MEDIA, *STATEMENTS)
        for expected, given in (
            (hidden(), draft),
            (own_people(), restricted),
            (signed_in(), embargoed_file),
        )
    ),
    row("GET", MEDIA, signed_in(), embargoed_file, send={"headers": {"Accept-Packaging": METS}}),
    row("GET", MEDIA, GONE, withdrawn),
    row("GET", FILE, GONE, withdrawn),
    row("GET", FILE, own_people(), restricted),
    row("GET", FILE, own_people(), embargoed_file),
    row("PUT", EDIT, own_people(), published, send=entry()),
    row("PUT", EDIT, (401, 404, 405, 404, 200, 200), in_review, send=entry()),
    row("POST", EDIT, own_people(), published, send=entry()),
    row("POST", EDIT, hidden(), draft),
    row("DELETE", EDIT, hidden(204), draft),
    row("DELETE", EDIT, own_people(405), published),
    row("PUT", MEDIA, own_people(204), restricted, send=binary()),
    row("POST", MEDIA, own_people(201), published, send=binary()),
    row("DELETE", MEDIA, own_people(204), published),
    row("PUT", FILE, own_people(204), published, send=binary()),
    row("DELETE", FILE, own_people(204), published),
    row("POST", DEPOSIT, signed_in(202), url="/sword/deposit/reviewed", send=PACKAGE),
    row("POST", DEPOSIT, own_people(202), published, "/sword/deposit/{handle}", PACKAGE),
    row("PROPFIND", "/lni/dav", signed_in(207), send={"headers": {"Depth": "1"}}),
    row("PROPFIND", DAV, signed_in(207), restricted, "/lni/dav/dso_reviewed", DEEP),
    row("PROPFIND", DAV, own_people(207), in_lni(restricted), DSO, DEEP),
    row("PROPFIND", DAV, signed_in(207), in_lni(embargoed_file), DSO, DEEP),
    row("PROPFIND", DAV, own_people(207), in_lni(embargoed_file), DSO + "/bitstream_1"),
    row("GET", DAV, hidden(302), draft, LOOKUP),
    row("GET", DAV, own_people(302), restricted, LOOKUP),
    row("GET", DAV, own_people(), in_lni(restricted), DSO),
    row("GET", DAV, signed_in(), in_lni(embargoed_file), DSO),
    row("GET", DAV, GONE, in_lni(withdrawn), DSO),
    row("GET", DAV, own_people(), in_lni(embargoed_file), DSO + "/bitstream_1"),
    row("PUT", DAV, signed_in(201), url="/lni/dav/dso_reviewed?package=METS", send=PACKAGE),
    row("PUT", DAV, own_people(201), in_lni(published), DSO + "?package=METS", PACKAGE),
]
