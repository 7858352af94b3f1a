"""What the release stored opens with today's code."""


def test_the_release_migrates_only_as_far_as_it_knows(release, empty_database_url, tmp_path):
    done = release.run("migrate", database_url=empty_database_url, data_dir=tmp_path)
    assert "at migration 14." in done.stdout
