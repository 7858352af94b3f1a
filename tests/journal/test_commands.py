"""What an operator meets: the commands, from the right folder and from a wrong one."""

import os
import shutil

import pytest

from tests.exchange.importing.sources import saf_item
from tests.support.servers import run_command


@pytest.fixture
def resolver(tmp_path):
    def run(*arguments, folder=tmp_path, status=0, **settings):
        given = {f"RESOLVER_{name.upper()}": str(value) for name, value in settings.items()}
        folder.mkdir(exist_ok=True)
        return run_command(os.environ | given, *arguments, status=status, cwd=folder)

    return run


@pytest.fixture
def package(tmp_path):
    return lambda title: saf_item(tmp_path / title, title, {"a.csv": title.encode()})


def test_a_lost_database_is_refused_until_it_is_restored(resolver, package, tmp_path):
    resolver("import", package("first"))
    resolver("backup", "backup")
    resolver("import", package("second"))
    shutil.rmtree(tmp_path / "data/postgres/data")
    for command in (("serve", "--port", "0"), ("import", package("third")), ("verify",)):
        assert "resolver restore" in resolver(*command, status=2).stderr
    assert not (tmp_path / "data/postgres/data").exists()

    notes = resolver("restore", "backup").stderr
    assert ("lacked: 8" in notes, "take-over" in notes) == (True, False)
    assert "hdl:123456789/2\n" in resolver("store", "lost").stdout
    resolver("import", package("third"))
    assert "third" in resolver("resolve", "123456789/3").stdout

    resolver("restore", "backup", "--journal", "nowhere", data_dir="new", status=2)
    resolver("restore", "backup", "--journal", "data", data_dir="new")
    assert "lost" in resolver("resolve", "123456789/3", data_dir="new").stdout


@pytest.mark.parametrize("command", [["verify"], ["backup", "b"], ["export", "--format", "ris"]])
def test_what_only_reads_never_makes_a_store(resolver, empty_database_url, tmp_path, command):
    assert "There is no store in /" in resolver(*command, status=2).stderr
    said = resolver(*command, status=2, database_url=empty_database_url).stderr
    assert "no store in that database" in said
    assert list(tmp_path.iterdir()) == []


def test_an_import_from_another_folder_is_refused(resolver, package, database_url, tmp_path):
    resolver("import", package("first"), database_url=database_url)
    other = tmp_path / "other"
    done = resolver("import", package("second"), folder=other, status=2, database_url=database_url)
    assert "not this database's files" in done.stderr
    done = resolver("backup", "backup", folder=other, status=2, database_url=database_url)
    assert "not this database's files" in done.stderr
    assert list(other.iterdir()) == []
    resolver("resolve", "123456789/1", folder=other, database_url=database_url)
    resolver("resolve", "123456789/2", folder=other, database_url=database_url, status=1)


def test_a_bucket_is_read_for_its_journal_while_the_files_go_to_a_folder(
    resolver, package, new_database, bucket, tmp_path
):
    with new_database() as old, new_database() as new:
        for step in (("import", package("a")), ("backup", "backup"), ("import", package("b"))):
            resolver(*step, database_url=old, **bucket.settings)
        keys = dict(bucket.settings)
        resolver("restore", "backup", "--journal", keys.pop("s3_url"), database_url=new, **keys)
        assert "lost" in resolver("resolve", "123456789/2", database_url=new).stdout
        assert "stored files: 1" in resolver("verify", database_url=new).stdout
