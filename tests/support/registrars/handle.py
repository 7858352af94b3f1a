"""A Handle server: PUT replaces a whole record unless told otherwise."""

import json
from urllib.parse import unquote

from tests.support.registrars.server import StandIn


class HandleStandIn(StandIn):
    kind = "handle"
    prefix = "20.500.12345"
    username = "300:20.500.12345/ADMIN"

    def target(self, name):
        values = self.records.get(name, {}).values()
        return next((value["data"]["value"] for value in values if value["type"] == "URL"), None)

    def answer(self, call):
        handle = call.path.removeprefix("/api/handles/")
        status, code, more = self.outcome(handle, call)
        return status, {"responseCode": code, "handle": handle, **more}

    def identity(self, call):
        if call.certificate and call.headers["Authorization"] == 'Handle clientCert="true"':
            return dict(part[0] for part in call.certificate["subject"])["commonName"]
        return unquote(call.login[0]) if call.login and call.login[1] == self.password else None

    def outcome(self, handle, call):
        record = self.records.get(handle)
        if not handle.startswith(self.prefix + "/"):
            return 400, 301, {"message": "That prefix doesn't live here"}
        if call.method == "GET":
            return (200, 1, {"values": list(record.values())}) if record else (404, 100, {})
        if self.identity(call) != self.username:
            return 403, 403, {"message": "Authentication failed"}
        values = {value["index"]: value for value in json.loads(call.body)["values"]}
        indexes = set(map(int, call.query.get("index", [])))
        if call.headers["Content-Type"] != "application/json" or (indexes and indexes != {*values}):
            return 400, 4, {}
        if record and call.query.get("overwrite", ["true"]) != ["true"]:
            return 409, 101, {}
        if indexes and not record:
            return 404, 100, {}
        self.records[handle] = {**record, **values} if indexes else values
        return 200 if record else 201, 1, {}
