import asyncio
import json
import shutil

import bagit
import pytest
from typer.testing import CliRunner

from resolver.backup.invariants import broken_invariants
from resolver.backup.layout import file_path
from resolver.cli.main import app
from resolver.errors import Invalid
from tests.backup.stores import (
    READINGS,
    faults_of_backup,
    faults_of_store,
    fill,
    sha256_of,
    stored_path,
)
from tests.support.servers import run_command

FILE = file_path(sha256_of(READINGS))
BREAKAGES = {
    "UPDATE items SET head = 1": "should lead to 2",
    "DELETE FROM versions WHERE state = 'removed'": "has no version",
    "DELETE FROM names WHERE version_id IS NULL": "no public base name",
    "DELETE FROM audit": "without an audit entry",
    "DROP INDEX versions_one_open_draft;"
    " UPDATE versions SET state = 'draft', published_at = NULL": "open drafts",
    "UPDATE items SET last_number = 1": "number could be used again",
    "UPDATE items SET last_file_index = 1": "has file 2, which is past",
    "DELETE FROM names WHERE version_id IS NOT NULL": "has no public name",
    "DELETE FROM search": "missing from the search index",
    "UPDATE versions SET state = 'withdrawn' WHERE state = 'published'": "is in the search index",
    "UPDATE files SET url = 'https://example.org' WHERE sha256 IS NULL": "content of 'gone'",
    "UPDATE files SET counter = 1": "different contents",
    "UPDATE names SET key = key || 'x'": "no look-up finds it",
    "UPDATE names SET item_id = (SELECT id FROM items LIMIT 1)": "version of another item",
    "UPDATE names SET public = true": "leads to a draft",
    "UPDATE names SET public = false": "still reserved",
    "DELETE FROM files WHERE name = 'later'": "leads to file 1, which is not there",
    "DELETE FROM blobs": "which is not in blobs",
    "ALTER SEQUENCE users_id_seq RESTART WITH 2": "users_id_seq is behind",
    "ALTER TABLE files DISABLE TRIGGER guard": "guard on files is switched off",
}


async def test_each_broken_invariant_is_named(site):
    await fill(site)
    assert await faults_of_store(site) == []
    async with site.pool.acquire() as connection:
        for breakage, words in BREAKAGES.items():
            await connection.execute("BEGIN; SET LOCAL session_replication_role = replica")
            await connection.execute(breakage)
            faults = [fault async for fault in broken_invariants(connection)]
            await connection.execute("ROLLBACK")
            assert any(words in fault for fault in faults), (breakage, faults)


async def test_damaged_bytes_are_named_with_their_version(site, version):
    path = stored_path(site, READINGS)
    await site.pool.execute("UPDATE blobs SET md5 = 'other'")
    for damage, words in (
        (lambda: None, "recorded MD5"),
        (lambda: path.write_bytes(READINGS.upper()), "does not match its SHA-256"),
        (lambda: path.write_bytes(READINGS[:3]), "has 3 bytes"),
        (path.unlink, "is missing"),
        (path.mkdir, "cannot be read"),
    ):
        damage()
        [fault] = await faults_of_store(site)
        assert words in fault
        assert f"'a.csv' in version 1 of item {version['item']}" in fault


def append(path, text):
    with path.open("a") as file:
        file.write(text)


def bag_again(folder):
    bagit.Bag(str(folder)).save(manifests=True)


def replace_by_link(folder):
    (folder / "data/files").rename(folder / "aside")
    (folder / "data/files").symlink_to("../aside")


async def test_each_kind_of_damage_to_a_backup_is_named(backup, tmp_path):
    manifest, names = "manifest-sha256.txt", "data/tables/names.jsonl"
    assert await faults_of_backup(backup) == []
    for number, (words, *steps) in enumerate(
        (
            (f"{FILE}' does not match", lambda at: append(at / FILE, "x")),
            (f"{FILE}' is missing", lambda at: (at / FILE).unlink()),
            ("'data/extra' is in no manifest", lambda at: append(at / "data/extra", "")),
            ("bag-info.txt' does not match", lambda at: append(at / "bag-info.txt", "A: b\n")),
            ("leads out", lambda at: append(at / manifest, f"{'0' * 64}  data/../../backup\n")),
            ("leads out", lambda at: append(at / manifest, f"{'0' * 64}  {backup / FILE}\n")),
            ("not a checksum and a path", lambda at: append(at / manifest, "what\0\n")),
            ("is a link", replace_by_link),
            (f"{FILE}' is missing", lambda at: (at / FILE).unlink(), bag_again),
            (f"{names}' is missing", lambda at: (at / names).unlink(), bag_again),
            (f"{names}' has 0 rows", lambda at: (at / names).write_text(""), bag_again),
        )
    ):
        copy = shutil.copytree(backup, tmp_path / str(number))
        for step in steps:
            step(copy)
        assert any(words in fault for fault in await faults_of_backup(copy)), words


async def test_a_backup_from_a_later_release_is_refused(backup):
    path = backup / "data/backup.json"
    contents = json.loads(path.read_text())
    for stated, words in (
        ({"format_version": 2}, "format 2.*Upgrade"),
        (contents | {"migrations": ["9999_later"]}, "9999_later.*Upgrade"),
        ([], "damaged"),
    ):
        path.write_text(json.dumps(stated))
        with pytest.raises(Invalid, match=words):
            await faults_of_backup(backup)


async def test_the_commands_say_how_it_went(make_site, environment, new_database, tmp_path):
    site = await make_site(environment["RESOLVER_DATABASE_URL"], data_dir=tmp_path / "data")
    await (await site.user("admin")).published(files={"a.csv": READINGS})
    folder = str(tmp_path / "backup")

    async def output_of(*arguments):
        result = await asyncio.to_thread(CliRunner().invoke, app, arguments, env=environment)
        assert result.exit_code == 0, result.exception
        return result.stdout

    assert "stored files: 1" in await output_of("backup", folder)
    assert "No faults" in await output_of("verify", folder)
    stored_path(site, READINGS).unlink()
    assert "is missing" in run_command(environment, "verify", status=1).stdout
    with new_database() as url:
        environment["RESOLVER_DATABASE_URL"] = url
        assert "versions: 1" in await output_of("restore", folder)
        assert "No faults" in await output_of("verify")
