import os
import pty
import subprocess
from contextlib import suppress

from tests.exchange.importing.sources import datacite, saved
from tests.support.servers import COMMAND, run_command


def test_nothing_usable_exits_with_2(environment, tmp_path):
    done = run_command(environment, "import", tmp_path / "missing.json", status=2)
    assert "missing.json: No such file" in done.stderr
    done = run_command(environment, "import", "x", "--scheme", "other", status=2)
    assert "--scheme takes dryad-doi or versioned-handle" in done.stderr


def test_a_terminal_shows_progress_and_a_refusal_as_plain_text(environment, tmp_path):
    path = saved(tmp_path, [datacite("[red]a"), datacite("[red]a", "Other")])
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [*COMMAND, "import", path],
        env=environment | {"TERM": "xterm"},
        stdout=subprocess.PIPE,
        stderr=terminal,
    ) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError), open(screen, "rb", buffering=0) as stream:
            while block := stream.read(4096):
                shown += block
        assert process.stdout.read().startswith(b"1 imported, 0 unchanged")
    assert process.returncode == 1
    assert b"2 records" in shown
    assert b"line 2: doi:10.1234/[red]a is already here" in shown
