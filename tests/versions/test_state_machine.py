"""Random sequences of every operation, against a model of what the public was once shown."""

import asyncio
from contextlib import AsyncExitStack
from dataclasses import dataclass, field

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from tests.support.site import body_of, path_of, resource
from tests.support.site import open_site as opened

file_names = st.sampled_from(["a", "b", "c"])
contents = st.sampled_from([b"x", b"y", b"z"])
picks = st.integers(0, 7)


@dataclass
class Expected:
    state: str = "draft"
    data: dict = field(default_factory=dict)


def has_draft(machine):
    return machine.draft is not None


def has_history(machine):
    return bool(machine.once_public)


class History(RuleBasedStateMachine):
    def __init__(self, run, site, admin):
        super().__init__()
        self.run, self.site, self.admin = run, site, admin
        self.versions, self.last_number, self.closed = {}, 0, False
        # What each name that was ever public stands for: (number or None, file index or None).
        self.names = {}
        self.indexes = {}  # by number, then by file index: the file's name
        self.contents = {}  # by (file index, counter)

    @property
    def draft(self):
        return next(
            (n for n, v in self.versions.items() if v.state in ("draft", "in_review")), None
        )

    @property
    def once_public(self):
        return [number for number in self.versions if number != self.draft]

    def newest(self, numbers):
        return max(numbers, key=lambda n: (self.versions[n].state == "published", n))

    def pick(self, choice):
        numbers = list(self.versions)
        return numbers[choice % len(numbers)]

    def call(self, method, number, rest="", *, allowed=True, **request):
        path = path_of({"item": self.item, "number": number}) + rest
        return self.expect(self.run(self.admin.request(method, path, **request)), allowed)

    def expect(self, response, allowed):
        assert response.is_success if allowed else response.status_code == 409, response.text
        return response

    def move(self, number, action, sources, target, **body):
        version = self.versions[number]
        allowed = version.state in sources
        response = self.call("POST", number, f"/{action}", allowed=allowed, json=body)
        if allowed:
            version.state = target
        return response

    def started(self, response, source):
        if response.is_success:
            number = response.json()["number"]
            assert number == self.last_number + 1
            self.last_number = number
            kept = {} if source.state == "removed" else source.data
            self.versions[number] = Expected(data=dict(kept))

    @initialize(files=st.dictionaries(file_names, contents))
    def create(self, files):
        self.item = self.run(self.admin.draft(files=files, collection="reviewed"))["item"]
        self.versions[1], self.last_number = Expected(data=dict(files)), 1

    @precondition(has_history)
    @rule()
    def start_version(self):
        response = self.run(self.admin.post(f"/api/v1/items/{self.item}/versions"))
        self.expect(response, self.draft is None)
        self.started(response, self.versions[self.newest(self.once_public)])

    @precondition(has_history)
    @rule(choice=picks)
    def restore(self, choice):
        source = self.versions[number := self.pick(choice)]
        allowed = self.draft is None and source.state != "removed"
        self.started(self.call("POST", number, "/restore", allowed=allowed), source)

    @rule(name=file_names, content=contents)
    def put_data(self, name, content):
        number = max(self.versions)
        self.call("PUT", number, f"/files/{name}", allowed=number == self.draft, content=content)
        if number == self.draft:
            self.versions[number].data[name] = content

    @rule(choice=picks)
    def delete_data(self, choice):
        number = max(self.versions)
        if data := self.versions[number].data:
            name = sorted(data)[choice % len(data)]
            self.call("DELETE", number, f"/files/{name}", allowed=number == self.draft)
            if number == self.draft:
                del data[name]

    @rule(choice=picks, content=contents)
    def edit_in_place(self, choice, content):
        allowed = self.versions[number := self.pick(choice)].state != "removed"
        edit = {"summary": content.decode(), "metadata": {"dc.title": [content.decode()]}}
        self.call("PATCH", number, allowed=allowed, json=edit)
        self.call("PUT", number, "/files/README?role=readme", allowed=allowed, content=content)

    @precondition(has_draft)
    @rule(submit=st.booleans())
    def review(self, submit):
        if submit:
            self.move(self.draft, "submit", ["draft"], "in_review", accept_license=True)
        else:
            self.move(self.draft, "reject", ["in_review"], "draft", reason="No")

    @precondition(has_draft)
    @rule()
    def publish(self):
        number = self.draft
        document = self.move(number, "publish", ["draft", "in_review"], "published").json()
        data = [file for file in document["files"] if file["role"] == "data"]
        assert {file["name"] for file in data} == self.versions[number].data.keys()
        self.indexes[number] = {file["index"]: file["name"] for file in data}
        for file in data:
            content = self.versions[number].data[file["name"]]
            assert self.contents.setdefault((file["index"], file["version"]), content) == content
        for part in (document, *data):
            for level, target in (("base", None), ("revision", number)):
                meaning = (target, part.get("index"))
                for name in part["identifiers"][level]:
                    assert self.names.setdefault(name, meaning) == meaning

    @precondition(has_history)
    @rule(name=file_names, content=contents)
    def publish_a_change(self, name, content):
        """Three steps at once, so that histories grow long."""
        self.start_version()
        self.put_data(name, content)
        self.publish()

    @precondition(has_history)
    @rule(choice=picks)
    def withdraw(self, choice):
        self.move(self.pick(choice), "withdraw", ["published"], "withdrawn", reason="Wrong")

    @precondition(has_history)
    @rule(choice=picks)
    def reinstate(self, choice):
        self.move(self.pick(choice), "reinstate", ["withdrawn"], "published")

    @precondition(has_history)
    @rule(choice=picks)
    def discard_or_remove(self, choice):
        version = self.versions[number := self.pick(choice)]
        self.call("DELETE", number, allowed=version.state != "removed")
        if number == self.draft:
            del self.versions[number]
        else:
            version.state = "removed"

    @rule(mapped=st.booleans())
    def map_and_clean_up(self, mapped):
        placement = {"mapped": ["default"] if mapped else []}
        body_of(self.run(self.admin.patch(f"/api/v1/items/{self.item}", json=placement)))
        self.run(self.site.gateway.blobs.clean_up())

    @rule(policy=st.sampled_from(["public", "public", "restricted"]))
    def set_policy(self, policy):
        self.run(self.admin.restrict({"item": self.item}, policy=policy))
        self.closed = policy != "public"

    @invariant()
    def every_public_name_leads_to_the_same_version_and_bytes(self):
        for name, (number, index) in self.names.items():
            holders = [n for n in self.once_public if index is None or index in self.indexes[n]]
            self.run(self.check_name(name, number or self.newest(holders), index))

    async def check_name(self, name, number, index):
        public, expected = self.site.public, self.versions[number]
        answer = await public.get(resource(name, "/citation/json"))
        if self.closed:
            assert answer.status_code == 401
            return
        found = body_of(answer)
        assert (found["item"], found["number"], found["state"]) == (
            self.item,
            number,
            expected.state,
        )
        published = expected.state == "published"
        if index:
            file_name = self.indexes[number][index]
            file = await public.get(resource(name, f"/files/{file_name}"))
            assert (
                file.content == expected.data[file_name] if published else file.status_code == 410
            )
        elif name.startswith("doi:"):
            assert (await public.get(resource(name))).status_code == (200 if published else 410)

    @invariant()
    def publications_are_whole(self):
        rows = self.run(
            self.site.pool.fetch(
                """
                SELECT number, state, EXISTS (SELECT FROM search WHERE version_id = v.id),
                    (SELECT bool_and(public) FROM names WHERE version_id = v.id),
                    (SELECT count(*) FROM audit a WHERE action = 'publish'
                        AND (a.item_id, a.number) = (v.item_id, v.number))
                FROM versions v WHERE item_id = $1 ORDER BY number
                """,
                self.item,
            )
        )
        assert [tuple(row) for row in rows] == [
            (n, v.state, v.state == "published", n != self.draft, int(n != self.draft))
            for n, v in self.versions.items()
        ]


def test_the_invariants_hold_after_every_step(database_url, tmp_path):
    with asyncio.Runner() as runner:
        run, stack = runner.run, AsyncExitStack()
        site = run(stack.enter_async_context(opened(database_url, data_dir=tmp_path)))
        try:
            admin = run(site.user("admin"))
            run(admin.post("/api/v1/collections", json={"slug": "reviewed", "needs_review": True}))
            run_state_machine_as_test(
                lambda: History(run, site, admin),
                settings=settings(max_examples=10, stateful_step_count=20),
            )
        finally:
            run(stack.aclose())
