import shutil
import uuid

import asyncpg
import pytest

from resolver.backup import restoring
from resolver.backup.restoring import restore
from resolver.db import migrate
from resolver.errors import Conflict, Invalid, Refusal, SetupError
from resolver.journal.keeping import flush
from resolver.registration.queue import enqueue
from tests.backup.stores import READINGS, answers_of, faults_of_store, fill, rows_of, save
from tests.support.s3 import bucket  # noqa: F401
from tests.support.site import resource, revision_of

LATER = """
    ALTER TABLE versions ADD COLUMN heading text;
    UPDATE versions SET heading = metadata -> 'dc.title' -> 0 ->> 'value';
    ALTER TABLE versions ALTER heading SET NOT NULL;
    ALTER TABLE tokens RENAME label TO purpose;
    CREATE TYPE mood AS ENUM ('calm');
    CREATE TABLE moods (id serial PRIMARY KEY, user_id bigint REFERENCES users, mood mood);
    INSERT INTO moods (user_id, mood) SELECT id, 'calm'::mood FROM users
        UNION SELECT NULL, 'calm'::mood;
"""
AWKWARD = """
    CREATE TABLE "odd / table" (
        id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY, parent bigint REFERENCES "odd / table",
        twice bigint GENERATED ALWAYS AS (id * 2) STORED, saved json, binary_json jsonb,
        raw bytea, real float8, exact numeric, words text[], span interval, at timestamptz);
"""


@pytest.fixture
async def owner_url(postgres, empty_database_url):
    """An empty database, reached as an owner who is no superuser."""
    role, connection = f"owner_{uuid.uuid4().hex}", await asyncpg.connect(empty_database_url)
    name = await connection.fetchval("SELECT current_database()")
    await connection.execute(
        f"CREATE ROLE {role}; ALTER DATABASE {name} OWNER TO {role};"
        f" ALTER DATABASE {name} SET role = {role}"
    )
    await connection.close()
    return empty_database_url


@pytest.fixture
def add_migration(tmp_path, monkeypatch):
    def add(text):
        folder = shutil.copytree(migrate.FOLDER, tmp_path / "migrations")
        monkeypatch.setattr(migrate, "FOLDER", folder)
        (folder / "9999_later.sql").write_text(text)
        return folder / "9999_later.sql"

    return add


async def test_every_name_answers_as_before_and_the_next_is_new(
    site, make_site, owner_url, tmp_path
):
    admin = await fill(site)
    public, private = await answers_of(site, site.public), await answers_of(site, admin)
    assert {status for status, _ in public.values()} == {200, 401, 404, 410}
    await site.pool.execute("INSERT INTO usage SELECT id, current_date, 3, 2, 1 FROM versions")
    await site.gateway.blobs.clean_up()
    await save(site, tmp_path / "backup")
    before = await rows_of(site)
    assert all(before[table] for table in ("usage", "audit", "file_access", "harvest_records"))

    target = await make_site(owner_url)
    assert await target.pool.fetchval("SHOW is_superuser") == "off"
    await flush(site.gateway)
    journal = site.gateway.custody.store
    [note] = (await restore(target.gateway, tmp_path / "backup", journal)).notes
    assert "journal's last entry" in note
    assert await rows_of(target) == before
    again = target.client(Authorization=f"Bearer {admin.token}")
    assert await answers_of(target, target.public) == public
    assert await answers_of(target, again) == private
    listing = "/oai?verb=ListRecords&metadataPrefix=oai_dc"
    feeds = [(await s.public.get(listing)).text.split("<ListRecords")[1] for s in (site, target)]
    assert feeds[0] == feeds[1]

    # The handle of a discarded draft is in no row, so only the counter can keep it from reuse.
    handles = [
        [name for name in (await client.published())["identifiers"]["base"] if "hdl:" in name]
        for client in (admin, again)
    ]
    assert handles[0] == handles[1] != []
    await target.user("curator")
    assert handles[1][0].removeprefix("hdl:") in (await target.public.get(listing)).text
    assert await faults_of_store(target) == []
    with pytest.raises(asyncpg.IntegrityConstraintViolationError, match="public for ever"):
        await target.pool.execute("DELETE FROM names WHERE public")
    with pytest.raises(asyncpg.ForeignKeyViolationError):
        await target.pool.execute("DELETE FROM blobs")


async def test_a_later_table_keeps_its_exact_values(make_site, add_migration, tmp_path):
    add_migration(AWKWARD)
    source, target = await make_site(), await make_site()
    await source.pool.execute(
        r"""
        INSERT INTO "odd / table" (parent, saved, binary_json, raw, real, exact, words, span, at)
        VALUES (2, E'{"z": 1.10,\n "a": 1e400, "z": "\\u0000"}', '"text"', '\x00ff',
                0.1::float8 + 0.2, 1.000000000000000000001, '{"a,b",NULL}', '1 mon -1.5 s',
                '2020-01-02 03:04:05.678901Z'),
            (1, 'null', NULL, '', 'NaN', NULL, '{}', NULL, 'infinity')
        """
    )
    await save(source, tmp_path / "backup")
    await restore(target.gateway, tmp_path / "backup")
    assert await rows_of(target) == await rows_of(source)


async def test_an_older_backup_is_migrated_forward(
    site, version, backup, make_site, owner_url, add_migration
):
    later = add_migration(LATER)
    target = await make_site(owner_url)
    later.write_text("SELECT 1 / 0")
    with pytest.raises(SetupError, match="9999_later"):
        await restore(target.gateway, backup)

    later.write_text(LATER)
    await flush(site.gateway)
    assert (await restore(target.gateway, backup, site.gateway.custody.store)).notes[1:] == []
    assert await target.pool.fetchval("SELECT heading FROM versions") == "Soil cores"
    assert await target.pool.fetchval("SELECT count(*) FROM moods WHERE mood = 'calm'") == 2
    assert await answers_of(target, target.public) == await answers_of(site, site.public)
    assert await faults_of_store(target) == []
    assert await target.pool.fetchval("SELECT to_regnamespace('resolver_restoring')") is None


async def test_a_used_store_is_refused(backup, make_site):
    target = await make_site()
    await target.user("admin")
    before = await rows_of(target)
    with pytest.raises(Conflict, match=r"not empty: it has accounts"):
        await restore(target.gateway, backup)
    assert await rows_of(target) == before


async def test_a_damaged_backup_changes_nothing(backup, make_site):
    target = await make_site()
    before, stored = await rows_of(target), set(target.settings.data_dir.rglob("*"))
    (backup / "data/tables/usage.jsonl").write_text("{}\n")
    with pytest.raises(Invalid, match=r"usage.jsonl' does not match"):
        await restore(target.gateway, backup)
    assert await rows_of(target) == before
    assert set(target.settings.data_dir.rglob("*")) == stored


async def test_a_failed_restore_can_be_run_again(site, backup, make_site, monkeypatch):
    target, load_backup = await make_site(), restoring.load_backup

    async def cut_off(*arguments):
        await load_backup(*arguments)
        raise asyncpg.DiskFullError("no space left")

    with monkeypatch.context() as patch:
        patch.setattr(restoring, "load_backup", cut_off)
        with pytest.raises(Refusal, match="no space left"):
            await restore(target.gateway, backup)
    await restore(target.gateway, backup)
    assert await rows_of(target) == await rows_of(site)


async def test_nothing_is_queued_for_a_registrar(site, version, make_site, tmp_path):
    key = await site.pool.fetchval("SELECT key FROM names WHERE name LIKE 'doi:%'")
    [job] = (await enqueue(site.pool, [key])).values()
    await save(site, tmp_path / "backup")
    target = await make_site()
    note, *_ = (await restore(target.gateway, tmp_path / "backup")).notes
    assert "registrar retry" in note
    assert await target.pool.fetchval("SELECT status FROM registrations") == "waiting"
    assert await target.pool.fetchval("SELECT count(*) FROM pgqueuer") == 0
    assert (await enqueue(target.pool, [key]))[key] > job


async def test_an_operators_own_table_is_named_and_no_obstacle(site, make_site, tmp_path):
    await site.pool.execute("CREATE TABLE jottings AS SELECT 1; ALTER TABLE users ADD room text")
    await save(site, tmp_path / "backup")
    notes = (await restore((await make_site()).gateway, tmp_path / "backup")).notes
    assert [note.split()[0] for note in notes[:2]] == ["jottings", "users.room"]


async def test_files_move_between_a_bucket_and_a_folder(
    site,
    admin,
    make_site,
    bucket,  # noqa: F811
    tmp_path,
):
    large = READINGS * 70_000
    version = await admin.published(files={"large": large})
    await save(site, tmp_path / "first")
    in_bucket = await make_site(**bucket.settings, max_upload_mb=1)
    await restore(in_bucket.gateway, tmp_path / "first")
    assert await faults_of_store(in_bucket) == []
    await save(in_bucket, tmp_path / "second")
    in_folder = await make_site()
    await restore(in_folder.gateway, tmp_path / "second")
    reply = await in_folder.public.get(resource(revision_of(version), "/files/large"))
    assert reply.content == large
