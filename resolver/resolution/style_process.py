"""The process that writes plug-ins' slow formats. It imports little, so that it stays small."""

import pickle
import signal
import sys
from base64 import b64decode, b64encode
from contextlib import suppress

from citation.formats import BadOption, formats


def _work() -> None:
    # The server drains on these signals, and needs this process until it has.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    with suppress(BrokenPipeError):
        for line in sys.stdin.buffer:
            name, record, options = pickle.loads(b64decode(line))
            result: str | BadOption
            try:
                result = formats()[name].write(record, options)
            except BadOption as error:
                result = error
            answers.write(b64encode(pickle.dumps(result)) + b"\n")
            answers.flush()


if __name__ == "__main__":
    _work()
