"""DataCite: an upsert, events that are skipped in silence, and 404 for a wrong password."""

import json
import re

from tests.support.registrars.server import StandIn

MOVES = {
    ("draft", "register"): "registered",
    ("draft", "publish"): "findable",
    ("registered", "publish"): "findable",
    ("findable", "hide"): "registered",
}
MANDATORY = ("url", "creators", "titles", "publisher", "publicationYear", "types")


def error(status, title):
    return status, {"errors": [{"status": str(status), "title": title}]}


NOT_FOUND = error(404, "The resource you are looking for doesn't exist.")


class DataCiteStandIn(StandIn):
    kind = "datacite"
    refused_title = None

    def target(self, name):
        record = self.records.get(name.lower())
        return record["url"] if record and record["state"] != "draft" else None

    def answer(self, call):
        doi = call.path.removeprefix("/dois/").lower()
        known = call.login == (self.username, self.password)
        record = self.records.get(doi)
        if call.method == "GET" and not doi.endswith("/get-url"):
            visible = record and (known or record["state"] == "findable")
            return (200, self.shown(record)) if visible else NOT_FOUND
        if not known:
            return error(401, "Bad credentials.")
        if not doi.startswith(self.prefix + "/"):
            return error(403, "You are not authorized to access this resource.")
        if call.method == "PUT":
            return self.put(doi, json.loads(call.body)["data"]["attributes"])
        if record is None:
            return NOT_FOUND
        if record["state"] != "draft":
            return error(405, "Method not allowed")
        del self.records[doi]
        return 204, ""

    def put(self, doi, sent):
        old = self.records.get(doi, {"state": "draft"})
        state = MOVES.get((old["state"], sent.pop("event", None)), old["state"])
        new = {**old, **sent, "doi": doi, "state": state}
        faults = {a: "Can't be blank" for a in MANDATORY if state != "draft" and not new.get(a)}
        if not re.fullmatch(r"10\.\d{4,5}/[-\w.;()/:*~$=]+", doi, re.ASCII):
            faults["doi"] = "Is invalid"
        if any(title["title"] == self.refused_title for title in new.get("titles", [])):
            faults["titles"] = "This title is not allowed"
        if faults:
            return 422, {"errors": [{"source": s, "title": t} for s, t in faults.items()]}
        status = 200 if doi in self.records else 201
        self.records[doi] = new
        return status, self.shown(new)

    def shown(self, record):
        publisher = record.get("publisher")
        name = publisher["name"] if isinstance(publisher, dict) else publisher
        attributes = {**record, "publisher": name}
        return {"data": {"id": record["doi"], "type": "dois", "attributes": attributes}}
