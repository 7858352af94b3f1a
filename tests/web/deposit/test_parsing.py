import asyncio
import base64
from email import encoders, policy
from email.mime.application import MIMEApplication
from email.mime.multipart import MIMEMultipart

import pytest
from hypothesis import given
from hypothesis import strategies as st

from resolver.errors import Invalid, Refusal
from resolver.web.deposit.headers import file_name
from resolver.web.deposit.mime import Parts


def read(body, size=1000):
    async def chunks():
        for at in range(0, len(body), size):
            yield body[at : at + size]

    async def contents():
        parts, found = Parts(chunks(), "=_b"), []
        while (headers := await parts.next_headers()) is not None:
            found.append(b"".join([chunk async for chunk in parts.content(headers)]))
        return found

    with asyncio.Runner(loop_factory=asyncio.new_event_loop) as runner:
        return runner.run(contents())


NEAR_BOUNDARY = st.lists(st.sampled_from([b"\r", b"\n", b"--", b"=_", b"\xff"])).map(b"".join)
SIZES = st.integers(1, 80)


@given(st.lists(st.binary(max_size=200), min_size=1, max_size=3), SIZES, st.booleans())
def test_what_the_email_package_writes_is_read_back(contents, size, returns):
    message = MIMEMultipart("related", "=_b")
    message.preamble, message.epilogue = "Media Post", "The end"
    for content in contents:
        message.attach(MIMEApplication(content, _encoder=encoders.encode_base64))
    written = message.as_bytes(policy=policy.compat32.clone(linesep="\r\n" if returns else "\n"))
    assert read(written.split(b"\r\n\r\n" if returns else b"\n\n", 1)[1], size) == contents


@given(st.lists(NEAR_BOUNDARY, max_size=3), SIZES, st.sampled_from([b"\r\n", b"\n"]))
def test_binary_parts_survive_any_cut_into_chunks(contents, size, end):
    body = b"".join(b"--=_b" + end + b"A: b" + end + end + content + end for content in contents)
    assert read(body + b"--=_b--", size) == contents


@given(st.data())
def test_a_body_that_stops_early_never_passes_for_whole(data):
    body = b"--=_b\r\nA: b\r\n\r\none\r\n--=_b\r\n\r\ntwo\r\n--=_b--"
    with pytest.raises(Refusal):
        read(body[: data.draw(st.integers(0, len(body) - 1))], data.draw(SIZES))


def in_base64(text):
    return b"--=_b\r\nContent-Transfer-Encoding:\r\n BASE64\r\n\r\n" + text + b"\r\n--=_b--"


@pytest.mark.parametrize("size", [1, 1000])
def test_base64_may_be_padded_block_by_block(size):
    assert read(in_base64(base64.b64encode(b"a") + base64.b64encode(b"bc")), size) == [b"abc"]


@pytest.mark.parametrize("text", [b"YWJ", b"YW*j", b"Y=Jj"])
def test_damaged_base64_is_refused(text):
    with pytest.raises(Invalid, match="base64"):
        read(in_base64(text))


@pytest.mark.parametrize(
    ("header", "name"),
    [
        ("filename=a.zip", "a.zip"),
        ("attachment; FileName = my data.csv ; size=3", "my data.csv"),
        ("attachment; filename=r%C3%A9sum%C3%A9%201.pdf", "résumé 1.pdf"),
        ('attachment; filename="50%25; \\"b\\".csv"', '50%25; "b".csv'),
        ("attachment; filename=\"_.txt\"; filename*=UTF-8''%E5%9C%9F.txt", "土.txt"),
        ('attachment; filename="voilà"'.encode().decode("latin-1"), "voilà"),
        ("attachment; filename=voilà".encode().decode("latin-1"), "voilà"),
        ('attachment; filename="é.txt"', "é.txt"),
        ('attachment; name="x; filename=y"', ""),
    ],
)
def test_file_names_are_read_as_clients_write_them(header, name):
    assert file_name({"content-disposition": header}) == name
