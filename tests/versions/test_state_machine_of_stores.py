"""Versions, imports, curators' acts, backups and losses in any order, as the public sees them."""

import asyncio
import re
from contextlib import AsyncExitStack, suppress
from itertools import count

from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from resolver.errors import NotFound
from tests.backup.stores import faults_of_store
from tests.exchange.exporting.exports import export_to
from tests.exchange.importing.sources import imported, saf_item
from tests.journal.repository import Repository
from tests.support.site import path_of, resource

# By handle: the work, and what the record says of others. All call their file a.csv.
RECORDS = {
    "4321/1": ("history", {}),
    "4321/2": ("history", {"relation_replaces": "hdl:4321/1"}),
    "4321/3": ("history", {"relation_replaces": "hdl:4321/2"}),
    "4321/4": ("package", {}),
    "4321/5": ("package", {"relation_ispartof": "hdl:4321/4"}),
    "4321/6": ("package", {"relation_ispartof": "hdl:4321/4"}),
}
FILES = ("a.csv", "b.csv")
CLOSED = (401, 410)
ACTS = ("withdraw", "withdraw", "reinstate", "remove", "close", "open", "close file", "open file")

picks = st.integers(0, 30)
handles = st.sampled_from(list(RECORDS))


class Store(RuleBasedStateMachine):
    def __init__(self, run, repository):
        super().__init__()
        self.run, self.stack, self.turns = run, AsyncExitStack(), count()
        self.here = run(self.stack.enter_async_context(repository))
        self.works = {}  # by every name that was ever public
        self.bases = set()  # those of them that follow their work
        self.served = {}  # by name and file name: the bytes that it first gave
        self.public, self.closed = set(), set()  # bytes
        self.ways_back, self.exports = [], []

    def teardown(self):
        self.run(self.stack.aclose())

    def content(self, work):
        return f"{work} {next(self.turns)}".encode()

    def pick(self, choice):
        """The version that some name leads to, as a curator sees it."""
        return self.run(self.here.admin.resolve(list(self.works)[choice % len(self.works)]))

    def by_a_curator(self):
        """Only a curator's own act may open what one has closed."""
        before = self.public
        self.run(self.look())
        self.closed = (self.closed | before) - self.public

    @initialize(first=st.lists(handles, max_size=3))
    def begin(self, first):
        self.publish_an_item()
        self.back_up(physical=False)
        self.bring(first, "plain")

    @rule()
    def publish_an_item(self):
        work = f"work{next(self.turns)}"
        self.run(self.here.admin.published(work, files={"a.csv": self.content(work)}))

    @rule(choice=picks, file=st.sampled_from(FILES), publish=st.booleans())
    def go_on_with_an_item(self, choice, file, publish):
        admin, name = self.here.admin, list(self.works)[choice % len(self.works)]
        path, work = f"/api/v1/items/{self.pick(choice)['item']}", self.works[name]
        self.run(admin.post(f"{path}/versions"))
        draft = self.run(admin.get(path)).json()["versions"][-1]
        self.run(admin.edit(draft, metadata={"dc.title": [work]}))
        self.run(admin.upload(draft, {file: self.content(work)}))
        if publish:
            self.run(admin.act(draft, "publish"))
        self.by_a_curator()

    @rule(
        chosen=st.lists(handles, min_size=1, max_size=3), how=st.sampled_from(["plain", "update"])
    )
    def bring(self, chosen, how):
        folders = []
        for handle in chosen:
            (work, said), turn = RECORDS[handle], next(self.turns)
            subject = {"subject": f"turn {turn}"} if how == "update" else {}
            files = {"a.csv": f"{work} {handle}".encode()}
            folder = self.here.folder / f"record-{turn}"
            folders.append(saf_item(folder, work, files, handle, **said, **subject))
        report = self.run(imported(self.here.site, *folders, update=how == "update"))
        assert "cannot be stored" not in report.said

    @rule(choice=picks, act=st.sampled_from(ACTS))
    def curate(self, choice, act):
        version, admin = self.pick(choice), self.here.admin
        if act == "remove":
            self.run(admin.delete(path_of(version)))
        elif act in ("withdraw", "reinstate"):
            body = {"reason": "Wrong"} if act == "withdraw" else {}
            self.run(admin.post(f"{path_of(version)}/{act}", json=body))
        elif version["files"] or "file" not in act:
            index = version["files"][-1]["index"] if "file" in act else None
            policy = "restricted" if "close" in act else "public"
            self.run(admin.restrict(version, index, policy=policy))
        self.by_a_curator()

    @rule(physical=st.booleans())
    def back_up(self, physical):
        if physical:
            self.ways_back.append((self.here.roll_back, self.run(self.here.snapshot())))
        else:
            self.ways_back.append((self.here.restore, self.run(self.here.back_up())))

    @rule(choice=picks, lose_backups=st.sampled_from([False, False, True]))
    def lose_the_database(self, choice, lose_backups):
        folder = self.here.folder / f"export-{next(self.turns)}"
        with suppress(NotFound):  # all may be lost or closed
            self.run(export_to(self.here.site, "mets", folder, all_versions=True))
            self.exports.append(folder)
        go_back, state = self.ways_back[choice % len(self.ways_back)]
        self.run(self.here.begin_again() if lose_backups else go_back(state))
        assert self.run(faults_of_store(self.here.site)) == []

    @rule(acts=st.lists(st.tuples(picks, st.sampled_from(ACTS)), min_size=2, max_size=3), at=picks)
    def curate_and_lose_that(self, acts, at):
        """Several steps at once, so that decisions and losses meet in every run."""
        self.back_up(physical=at % 2 == 0)
        self.publish_an_item()
        self.run(self.look())
        for choice, act in acts:
            self.curate(choice, act)
        self.lose_the_database(len(self.ways_back) - 1, lose_backups=False)

    @precondition(lambda self: self.exports)
    @rule(choice=picks)
    def bring_an_export_back(self, choice):
        folder = self.exports[choice % len(self.exports)]
        report = self.run(imported(self.here.site, folder, claims=("10.5072",)))
        assert "cannot be stored" not in report.said
        assert self.run(faults_of_store(self.here.site)) == []

    @invariant()
    def every_address_keeps_its_meaning_and_closed_stays_closed(self):
        self.run(self.look())
        assert not self.public & self.closed

    async def look(self):
        rows = await self.here.site.pool.fetch(
            """
            SELECT name, version_id IS NULL, coalesce(v.metadata#>>'{dc.title,0,value}', '')
            FROM names n JOIN items i ON i.id = n.item_id JOIN versions v
                ON v.item_id = i.id AND coalesce(v.id = n.version_id, v.number = i.head)
            WHERE public ORDER BY n.position
            """
        )
        for name, is_base, title in rows:
            if title and name not in self.works:
                self.works[name] = title
                self.bases |= {name} if is_base else set()
        self.public = set()
        for name, work in self.works.items():
            await self.check(name, work)

    async def check(self, name, work):
        get = self.here.public.get
        cited = await get(resource(name, "/citation/ris"))
        assert cited.status_code in (200, *CLOSED), name
        # What was removed while it was lost has no title left.
        if cited.status_code == 200 and "went back to an earlier state" not in cited.text:
            title = re.search(r"T1  - (.*?)\r?\n", cited.text)[1]
            assert title == work or title.endswith(".csv"), (name, title)
        for file in FILES:
            reply, first = (
                await get(resource(name, f"/files/{file}")),
                self.served.get((name, file)),
            )
            if reply.status_code == 200:
                self.public.add(reply.content)
                assert reply.content.startswith(work.encode() + b" "), (name, file)
                self.served.setdefault((name, file), reply.content)
            if first and reply.status_code not in CLOSED and reply.content != first:
                assert name in self.bases, (name, file, first, reply.content)


def test_no_address_changes_its_meaning_and_nothing_closed_opens(
    postgres, new_database, tmp_path_factory
):
    with asyncio.Runner() as runner:

        def machine():
            folder = tmp_path_factory.mktemp("store")
            return Store(runner.run, Repository(postgres, new_database, folder))

        run_state_machine_as_test(
            machine,
            settings=settings(max_examples=6, stateful_step_count=8, phases=[Phase.generate]),
        )
