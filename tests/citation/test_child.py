import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from citation.child import Child, NoAnswer, TooSlow

ECHO = """
import pathlib, sys, time
for line in sys.stdin:
    word, _, rest = line.strip().partition(" ")
    if word == "crash":
        sys.exit(3)
    if word == "hang":
        rest and pathlib.Path(rest).touch()
        time.sleep(600)
    print(word.upper(), flush=True)
"""


@pytest.fixture
def child():
    child = Child([sys.executable, "-S", "-c", ECHO])
    yield child
    child.stop()


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_it_starts_when_first_needed_and_stays_for_the_next_request(child):
    assert child.pid is None
    assert child.ask(b"a", 60) == b"A\n"
    first = child.pid
    assert child.ask(b"b", 60) == b"B\n"
    assert child.pid == first


def test_it_stops_when_idle_and_starts_again(child):
    child.ask(b"a", 60)
    pid, child.idle_seconds = child.pid, 0.01
    child.ask(b"a", 60)
    wait_until(lambda: not psutil.pid_exists(pid))
    assert child.ask(b"b", 60) == b"B\n"


def test_the_request_after_a_kill_is_answered(child):
    child.ask(b"a", 60)
    psutil.Process(child.pid).kill()
    assert child.ask(b"b", 60) == b"B\n"


def test_a_request_that_crashes_it_fails_alone(child):
    with pytest.raises(NoAnswer, match="ended"):
        child.ask(b"crash", 60)
    assert child.ask(b"b", 60) == b"B\n"


def test_a_request_that_takes_too_long_ends_it(child):
    child.ask(b"a", 60)
    pid = child.pid
    with pytest.raises(TooSlow):
        child.ask(b"hang", 0.05)
    assert not psutil.pid_exists(pid)
    assert child.ask(b"b", 60) == b"B\n"


def test_stopping_does_not_wait_for_a_request(child, tmp_path):
    with ThreadPoolExecutor(1) as thread:
        asked = thread.submit(child.ask, f"hang {tmp_path / 'begun'}".encode(), 200)
        wait_until((tmp_path / "begun").exists)
        child.stop()
        assert type(asked.exception()) is NoAnswer
    assert child.pid is None


def test_a_leaky_program_is_started_afresh(child):
    child.most_answers = 2
    child.ask(b"a", 60)
    pid = child.pid
    assert child.ask(b"b", 60) == b"B\n"
    assert not psutil.pid_exists(pid)


def test_threads_get_their_own_answers(child):
    words = [f"w{n}".encode() for n in range(200)]
    before = threading.active_count()
    with ThreadPoolExecutor(8) as threads:
        answers = list(threads.map(lambda word: child.ask(word, 60), words))
    assert answers == [word.upper() + b"\n" for word in words]
    wait_until(lambda: threading.active_count() <= before + 1)


def test_a_missing_program_is_named():
    with pytest.raises(NoAnswer, match="nonesuch"):
        Child(["/nonesuch"]).ask(b"a", 60)
