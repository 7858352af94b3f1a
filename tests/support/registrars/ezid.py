"""EZID: every refusal is a 400, and a name is public unless it is said not to be."""

import re
from urllib.parse import unquote

from lxml import etree

from tests.support.registrars.server import StandIn

MOVES = {
    (None, "reserved"),
    (None, "public"),
    ("reserved", "public"),
    ("public", "unavailable"),
    ("unavailable", "public"),
}


def bad(reason):
    return 400, f"error: bad request - {reason}"


def escaped(text):
    return re.sub("[%\r\n]", lambda found: f"%{ord(found[0]):02X}", text)


class EzidStandIn(StandIn):
    kind = "ezid"

    def target(self, name):
        record = self.records.get(f"doi:{name.upper()}", {"_status": "reserved"})
        if record["_status"].startswith("unavailable"):
            return f"{self.url}/tombstone"
        return record["_target"] if record["_status"] == "public" else None

    def answer(self, call):
        name = "doi:" + call.path.removeprefix("/id/doi:").upper()
        record = self.records.get(name)
        if "html" in call.headers["Accept"]:
            return 200, "<html>EZID</html>"
        if call.method != "GET" and call.login != (self.username, self.password):
            return 401, "error: unauthorized"
        if call.method == "PUT":
            return self.put(name, call)
        if record is None:
            return bad("no such identifier")
        if call.method == "GET":
            lines = "".join(f"{key}: {escaped(value)}\n" for key, value in record.items())
            return 200, f"success: {name}\n{lines}"
        if record["_status"] != "reserved":
            return bad("identifier status does not support deletion")
        del self.records[name]
        return 200, f"success: {name}"

    def put(self, name, call):
        old, text = self.records.get(name), call.body.decode()
        if not name.startswith(f"doi:{self.prefix}/"):
            return 403, "error: forbidden"
        if not call.headers["Content-Type"].startswith("text/plain"):
            return bad("unsupported content type")
        if old and call.query.get("update_if_exists") != ["yes"]:
            return bad("identifier already exists, cannot create")
        lines = [line.partition(":") for line in re.split("\r\n?|\n", text) if line]
        if re.search("%(?![0-9A-Fa-f]{2})", text) or not all(colon for _, colon, _ in lines):
            return bad("ANVL parse error (percent-decode error)")
        sent = {unquote(key.strip()): unquote(value.strip()) for key, _, value in lines}
        defaults = {"_status": "public", "_export": "yes", "_target": f"{self.url}/id/{name}"}
        new = {key: value for key, value in {**(old or defaults), **sent}.items() if value}
        move = (old and old["_status"].split(" ")[0], new["_status"].split(" ")[0])
        if move[0] != move[1] and move not in MOVES:
            return bad("invalid identifier status change")
        if "_crossref" in sent:
            new["_crossref"] = "yes | registration in progress"
        elif new["_status"] != "reserved":
            if "datacite" not in new:
                return bad("DOI metadata requirements not satisfied: no creator")
            root = etree.fromstring(new["datacite"].encode())
            root.find("{*}identifier").text = name.removeprefix("doi:")
            new["datacite"] = etree.tostring(root, encoding="unicode")
        self.records[name] = new
        return (200, f"success: {name}") if old else (201, f"success: {name} | ark:/b5555/x")
