"""Stores that the release made have no journal and no owner."""

import os
import shutil

from tests.exchange.importing.sources import saf_item
from tests.support.servers import run_command


def today(*arguments, status=0, **settings):
    given = {f"RESOLVER_{name.upper()}": str(value) for name, value in settings.items()}
    return run_command(os.environ | given, *arguments, status=status)


def test_it_gets_a_journal_that_protects_its_older_backups(release, tmp_path):
    data, backup = tmp_path / "data", tmp_path / "backup"
    release.run("import", saf_item(tmp_path / "a", "First", {"a.csv": b"1"}), data_dir=data)
    release.run("backup", backup, data_dir=data)
    release.run("import", saf_item(tmp_path / "b", "Second", {}), data_dir=data)

    bare = tmp_path / "bare"
    shutil.copytree(data / "files", bare / "files")
    assert "resolver restore" in today("migrate", data_dir=bare, status=2).stderr

    today("migrate", data_dir=data)
    today("restore", backup, "--journal", data, data_dir=tmp_path / "new")
    assert "record was lost" in today("resolve", "123456789/2", data_dir=tmp_path / "new").stdout


def test_neither_a_wrong_folder_nor_a_copy_gets_ahead_of_the_upgrade(
    release, empty_database_url, database_url, tmp_path
):
    own = {"database_url": empty_database_url, "data_dir": tmp_path / "data"}
    copy, wrong = own | {"database_url": database_url}, own | {"data_dir": tmp_path / "wrong"}
    release.run("import", saf_item(tmp_path / "a", "First", {"a.csv": b"1"}), **own)
    release.run("backup", tmp_path / "backup", **own)

    assert "take-over" in today("restore", tmp_path / "backup", **copy).stderr
    today("import", saf_item(tmp_path / "b", "Trial", {}, "4321/1"), **copy)
    today("import", saf_item(tmp_path / "c", "Second", {"c.csv": b"2"}), status=2, **wrong)
    assert today("migrate", **own).stderr == ""
    today("resolve", "4321/1", status=1, **own)
    today("import", tmp_path / "c", **own)
