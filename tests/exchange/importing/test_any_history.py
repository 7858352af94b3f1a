"""Imports and curators' acts in any order: addresses keep their bytes, and closed stays closed."""

from dataclasses import dataclass, field
from itertools import count

from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from providers.syntax import Identifier
from resolver.errors import Gone, LoginRequired, Refusal
from resolver.model.actor import ANONYMOUS
from resolver.resolution.lookup import find, require_readable
from resolver.versions.reading import file_to_download
from tests.exchange.importing.sources import imported, saf_item
from tests.support.site import path_of, resource

RECORDS = st.integers(1, 4)
RELATIONS = ("ispartof", "ispartof", "haspart", "replaces", "isversionof")
ACTS = ("withdraw", "reinstate", "remove", "close", "open", "close file", "open file", "edit")
RUNS = count(1)
NAMES = "SELECT name FROM names WHERE item_id IN (SELECT item_id FROM names WHERE key LIKE $1)"

imports = st.tuples(
    RECORDS,
    st.dictionaries(st.sampled_from(RELATIONS), RECORDS, max_size=2),
    st.sampled_from(["open", "open", "open", "restricted"]),
    st.sampled_from(["update", "update", "update", "plain", "new_version"]),
)
acts = st.tuples(RECORDS, st.sampled_from(ACTS))


@dataclass
class World:
    """Each example has a prefix of its own, so all of them can share one database."""

    site: object
    admin: object
    folder: object
    prefix: int = field(default_factory=lambda: next(RUNS))
    served: dict = field(
        default_factory=dict
    )  # by name and file name: the bytes, and the version then
    shown: dict = field(default_factory=dict)  # by name: the version that it leads to
    public: set = field(default_factory=set)
    closed: set = field(default_factory=set)
    edited: set = field(default_factory=set)
    turns: count = field(default_factory=count)

    async def bring(self, record, relations, access, how):
        turn = next(self.turns)
        files = {"a.csv": f"{self.prefix} {record} {turn * (how == 'new_version')}".encode()}
        files |= {"license.txt": f"{self.prefix} terms {record}".encode()} if record % 2 else {}
        folder = saf_item(
            self.folder / f"{self.prefix}-{turn}",
            "Soil" if record < 3 else f"Record {record}",
            files,
            f"{self.prefix}/{record}",
            "\tpermissions:-r 'Staff'" * (access == "restricted"),
            subject=f"turn {turn}",
            **{f"relation_{kind}": f"hdl:{self.prefix}/{n}" for kind, n in relations.items()},
        )
        before = dict(self.shown)
        report = await imported(self.site, folder, **({} if how == "plain" else {how: True}))
        assert "cannot be stored" not in report.said
        public = await self.look()
        assert not public & self.closed, report.said
        for name, version in before.items():
            assert self.shown[name] == version or name in report.said, (name, report.said)
        for version in self.edited:
            query = "SELECT metadata#>>'{dc.subject,0,value}' FROM versions WHERE id = $1"
            assert await self.site.pool.fetchval(query, version) == "curated"

    async def act(self, record, act):
        found = await self.admin.get(resource(f"{self.prefix}/{record}", "/citation/json"))
        if found.status_code != 200:
            return
        document, before = found.json(), self.public
        path, item = path_of(document), f"/api/v1/items/{document['item']}"
        if act in ("withdraw", "reinstate"):
            await self.admin.post(f"{path}/{act}", json={"reason": "Why"} if act[0] == "w" else {})
        elif act == "remove":
            await self.admin.delete(path)
            self.edited = set()
        elif act == "edit":
            edit = await self.admin.patch(path, json={"metadata": {"dc.subject": ["curated"]}})
            if edit.status_code == 200:
                query = "SELECT id FROM versions WHERE item_id = $1 AND number = $2"
                at = document["item"], document["number"]
                self.edited.add(await self.site.pool.fetchval(query, *at))
        else:
            file = f"/files/{document['files'][-1]['index']}" if document["files"] else ""
            rule = {"policy": "restricted" if "close" in act else "public"}
            await self.admin.put(f"{item}{file * ('file' in act)}/access", json=rule)
        public = await self.look()
        self.closed = (self.closed | before) - public

    async def look(self):
        """Checks every address, and returns the bytes that the public can have."""
        public = set()
        for (name,) in await self.site.pool.fetch(NAMES, f"{self.prefix}/%"):
            found = await find(self.site.pool, [Identifier.stored(name)], detailed=True)
            self.shown[name] = version = found.version.id
            earlier = self.served.setdefault(name, {})
            for asked in {file.name for file in found.version.files} | earlier.keys():
                answer = download(found, asked)
                old, old_version = earlier.get(asked, (answer, version))
                if answer not in (old, 401, 410):
                    later = found.is_base and await self.are_two_versions(old_version, version)
                    assert later, (name, asked, old, answer)
                    del earlier[asked]
                if isinstance(answer, str):
                    public.add(answer)
                    earlier[asked] = answer, version
                    listed = found.version.file_named(asked)
                    if listed and found.version.imported and not found.file:
                        assert answer == listed.sha256, f"The page of {name} links another {asked}."
        self.public = public
        return public

    async def are_two_versions(self, *versions):
        """Of one history, or else of a part that has a history of its own."""
        query = "SELECT count(*) = 2 AND count(DISTINCT item_id) = 1 FROM ({}) t WHERE id = ANY($1)"
        both = "SELECT id, item_id FROM versions UNION SELECT id, item_id FROM import_records"
        return await self.site.pool.fetchval(query.format(both), versions)


def download(found, name):
    """The checksum that the public gets, or else the status."""
    try:
        require_readable(ANONYMOUS, found, found.name)
        return file_to_download(ANONYMOUS, found.version, found.file_name(ANONYMOUS, name)).sha256
    except Refusal as refusal:
        return {LoginRequired: 401, Gone: 410}.get(type(refusal), 404)


# Shrinking would take minutes, and an example is short already.
@settings(max_examples=15, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
@given(st.lists(imports, min_size=2, max_size=3), st.lists(imports | acts, min_size=4, max_size=6))
async def test_addresses_keep_their_bytes_and_closed_stays_closed(
    site, admin, tmp_path, first, then
):
    world = World(site, admin, tmp_path)
    for step in (*first, *then):
        await (world.act if len(step) == 2 else world.bring)(*step)
