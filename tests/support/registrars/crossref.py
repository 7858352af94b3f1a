"""Crossref: 200 for a bad login, a queue, logs that deny a deposit, and the timestamp rule."""

from email.parser import BytesParser
from xml.sax.saxutils import escape

from lxml import etree

from tests.support.registrars.server import StandIn


class CrossrefStandIn(StandIn):
    """It also plays the DOI resolver, for reading back. With `holding`, the queue stands still."""

    kind = "crossref"
    refused_title = None
    holding = False

    def __init__(self):
        super().__init__()
        self.queue = []
        self.logs = {}

    def account(self, **changes):
        return super().account(**{"lookup_url": self.url, **changes})

    def target(self, name):
        return self.records.get(name.lower(), {}).get("url")

    def answer(self, call):
        while self.queue and not self.holding:
            name, xml = self.queue.pop(0)
            self.logs.setdefault(name, self.process(etree.fromstring(xml)))
        if call.path == "/servlet/deposit":
            return self.deposit(call)
        if call.path == "/servlet/submissionDownload":
            if (call.query["usr"], call.query["pwd"]) != ([self.username], [self.password]):
                return 401, f"Wrong password {call.query['pwd'][0]}"
            unknown = '<doi_batch_diagnostic status="unknown_submission"/>'
            return 200, self.logs.get(call.query["file_name"][0], unknown)
        record = self.records.get(call.path.removeprefix("/api/handles")[1:].lower())
        if record is None:
            return 404, {"responseCode": 100}
        if not call.path.startswith("/api/handles/"):
            return 200, {"title": record["title"]}
        value = {"index": 1, "type": "URL", "data": {"format": "string", "value": record["url"]}}
        return 200, {"responseCode": 1, "values": [value]}

    def deposit(self, call):
        head = f"Content-Type: {call.headers['Content-Type']}\r\n\r\n".encode()
        parts = BytesParser().parsebytes(head + call.body).get_payload()
        form = {part.get_param("name", header="Content-Disposition"): part for part in parts}
        login = form["login_id"].get_payload(), form["login_passwd"].get_payload()
        if login != (self.username, self.password):
            return 200, "<html><h2>FAILURE</h2><p>Login failed.</p></html>"
        self.queue.append((form["fname"].get_filename(), form["fname"].get_payload(decode=True)))
        return 200, "<html><p>Your batch submission was successfully received.</p></html>"

    def process(self, batch):
        doi = batch.findtext(".//{*}doi_data/{*}doi").lower()
        stamp = int(batch.findtext(".//{*}timestamp"))
        title = batch.findall(".//{*}title")[-1].text
        status, message = "Failure", "This title is not allowed"
        if stamp <= self.records.get(doi, {}).get("stamp", 0):
            message = (
                f"Record not processed because submitted version: {stamp} "
                "is less or equal to previously submitted version"
            )
        elif title != self.refused_title:
            status, message = "Success", "Successfully added"
            url = batch.findtext(".//{*}resource")
            self.records[doi] = {"stamp": stamp, "title": title, "url": url, "xml": batch}
        return (
            f'<doi_batch_diagnostic status="completed"><record_diagnostic status="{status}">'
            f"<doi>{escape(doi)}</doi><msg>{message}</msg>"
            "</record_diagnostic></doi_batch_diagnostic>"
        )
