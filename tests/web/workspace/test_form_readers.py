import httpx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from starlette.requests import Request

from resolver.errors import Invalid
from resolver.web.workspace import authors
from resolver.web.workspace.forms import Form
from resolver.web.workspace.multipart import Parts

texts = st.text("ab |\t\r\n,é\u2028", min_size=1, max_size=8).filter(str.strip)
values = st.fixed_dictionaries(
    {"value": texts},
    optional={
        "language": st.just("en"),
        "authority": texts.map(str.strip) | st.just("person"),
        "kind": st.sampled_from(["person", "organization"]),
    },
)


@given(st.lists(values, max_size=6))
def test_a_list_of_authors_keeps_every_line_that_was_left_alone(stored):
    metadata = {"dc.contributor.author": stored}
    typed = f"{authors.as_text(authors.stored_rows(metadata))}\r\nNew, One"
    rows = authors.typed_rows(Form({"authors": typed}), metadata)
    assert authors.edited_authors(metadata, rows) == [*stored, {"value": "New, One"}]


async def read(files, step, cut=0):
    sent = httpx.Request("POST", "http://gateway.test", data={"role": "é"}, files=files)
    body = sent.read()[: -cut or None]
    chunks = [body[start : start + step] for start in range(0, len(body), step)]

    async def receive():
        return {"type": "http.request", "body": chunks.pop(0), "more_body": bool(chunks)}

    headers = [(b"content-type", sent.headers["content-type"].encode())]
    parts = Parts(Request({"type": "http", "headers": headers}, receive), 1)
    assert (await parts.fields())["role"] == "é"
    found = []
    while part := await parts.next_file():
        found.append((part.file_name, b"".join([chunk async for chunk in parts.content()])))
    return found


names = st.text('a.é"; %', min_size=1, max_size=6)
contents = st.lists(st.sampled_from([b"\r\n", b"--", b"\xff", b"a"])).map(b"".join)


@given(st.lists(st.tuples(names, contents), min_size=1, max_size=3), st.integers(1, 200))
async def test_files_arrive_whole_however_the_body_is_cut_up(files, step):
    assert await read([("file", file) for file in files], step) == files


async def test_a_body_that_stops_early_is_no_file():
    with pytest.raises(Invalid, match="cut off"):
        await read({"file": ("a.csv", b"x" * 500)}, 64, cut=100)
