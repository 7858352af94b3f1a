"""The process that writes slow formats. It imports little, so that it stays small."""

import os
import pickle
import signal
import sys
from contextlib import suppress

from citation.formats import BadOption, formats


def _work() -> None:
    # The server drains on these signals, and needs this process until it has.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    os.nice(5)
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    with suppress(EOFError, BrokenPipeError):
        while True:
            name, record, options = pickle.load(sys.stdin.buffer)
            try:
                pickle.dump(formats()[name].write(record, options), answers)
            except BadOption as error:
                pickle.dump(error, answers)
            answers.flush()


if __name__ == "__main__":
    _work()
