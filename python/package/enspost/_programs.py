"""The three programs that the wheel puts on the path."""

import signal
import sys

from . import _native


def _run(name: str) -> int:
    # Python's own handler could not act until the program had ended.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.run_program(name, sys.argv[1:])


def coordinator() -> int:
    return _run("enspost")


def adapter() -> int:
    return _run("enspost-adapter")


def worker() -> int:
    return _run("enspost-worker")
