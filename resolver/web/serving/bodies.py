"""What holds for the body of every request, whichever route reads it and whatever the server."""

from starlette.types import Message, Receive, Send

_CUT_OFF: Message = {"type": "http.disconnect"}


def whole_or_cut_off(receive: Receive, announced: int) -> Receive:
    """A body that ends short of its `Content-Length` counts as a client that hung up."""
    missing = announced

    async def checked() -> Message:
        nonlocal missing
        message = await receive()
        missing -= len(message.get("body", b""))
        return _CUT_OFF if missing > 0 and not message.get("more_body") else message

    return checked


class AwaitedBody:
    """A request with `Expect: 100-continue`, whose answer may come before its body is asked for.

    The client is then free to send the body or not, so what follows on the connection could be
    that body or the next request. Such an answer has to be the connection's last.
    """

    def __init__(self, receive: Receive, send: Send) -> None:
        self._receive, self._send = receive, send
        self._asked = self._lingers = False

    async def receive(self) -> Message:
        self._asked = True
        return await self._receive()

    async def send(self, message: Message) -> None:
        if message["type"] == "http.response.start":
            if not self._asked:
                headers = message["headers"]
                # Only with a length can the client tell that it has the whole answer.
                self._lingers = any(name == b"content-length" for name, _ in headers)
                message = {**message, "headers": [*headers, (b"connection", b"close")]}
        elif self._lingers and not self._asked and not message.get("more_body"):
            # Closing under a client that sends after all would reset it before it has read this.
            await self._send({**message, "more_body": True})
            while (await self._receive()).get("more_body"):
                pass
            message = {"type": "http.response.body"}
        await self._send(message)


def guarded(headers: dict[bytes, bytes], receive: Receive, send: Send) -> tuple[Receive, Send]:
    length = headers.get(b"content-length", b"").lstrip(b"0")
    if length.isdigit():
        receive = whole_or_cut_off(receive, int(length[:20]))
    if b"expect" in headers:
        awaited = AwaitedBody(receive, send)
        return awaited.receive, awaited.send
    return receive, send
