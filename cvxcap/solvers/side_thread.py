"""Run native code on a side thread, which Ctrl-C or the deadline can walk away from."""

import atexit
import ctypes
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

from ..deadline import Deadline

Value = TypeVar("Value")

_POLL_SECONDS = 0.02
# Most abandoned solves end within this, and a longer wait would be felt after Ctrl-C.
_EXIT_SECONDS = 0.25
_running: set[Future[Any]] = set()


def run_interruptibly(work: Callable[[], Value], deadline: Deadline) -> Value:
    future: Future[Value] = Future()

    def run() -> None:
        _running.add(future)
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)
        finally:
            _running.discard(future)

    on_main = threading.current_thread() is threading.main_thread()
    handler = signal.getsignal(signal.SIGINT) if on_main else None
    threading.Thread(target=run, daemon=True).start()
    while not wait([future], _POLL_SECONDS).done:
        if handler is not None:
            signal.signal(signal.SIGINT, handler)  # SCS takes the signal for itself
        deadline.check()
    return future.result()


@atexit.register
def _settle_abandoned_work() -> None:
    """Keep a solver that returns during shutdown from aborting it, with users' files unflushed.

    Python ends such a thread by unwinding it, Rust catches that, and glibc aborts (CPython
    gh-87135). If waiting does not help, the abort is made to pause that one thread for good.
    """
    if wait(_running.copy(), _EXIT_SECONDS).not_done and sys.platform == "linux":
        libc = ctypes.CDLL(None)
        libc.signal(signal.SIGABRT, libc.pause)
