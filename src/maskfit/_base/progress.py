"""Progress reports, the user's time limit and counts of work, carried to the solvers without arguments for them.

Only the user's time limit reads a clock. Whatever maskfit itself cuts short, it cuts at a count of work, so that the
same spec stops at the same place on a busy machine as on an idle one.
"""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import NoReturn

from maskfit._base.errors import SpecError, TimeLimitError
from maskfit._base.wording import key

Progress = Callable[[str], None]

COMPILING = "compiling the numerical kernels, which is needed only once after installing"
COMPILING_EVERY_TIME = (
    "compiling the numerical kernels, as every run must, since no cache can be written; set NUMBA_CACHE_DIR to a folder"
)
_STEP = 5e6  # the operations that the Python between two checkpoints is worth


@dataclass
class _Watch:
    progress: Progress | None
    seconds: float | None
    deadline: float


@dataclass
class Meter:
    """Work is counted in floating-point operations, of which a core does some 2e10 a second."""

    most: float
    spent: float = 0.0


class _OutOfWork(Exception):
    pass


_watches: ContextVar[tuple[_Watch, ...]] = ContextVar("maskfit_watches", default=())
_meters: ContextVar[tuple[Meter, ...]] = ContextVar("maskfit_meters", default=())
_exit_codes: list[int] = []


@contextmanager
def watched(progress: Progress | None, time_limit: float | None) -> Iterator[None]:
    """Send the stages of the work inside to `progress`, and stop it after `time_limit` seconds."""
    if time_limit is not None and not (isinstance(time_limit, int | float) and time_limit > 0):
        raise SpecError(f"{key('time_limit')} is {time_limit!r}; give a positive number of seconds", field="time_limit")
    deadline = math.inf if time_limit is None else time.monotonic() + time_limit
    token = _watches.set((_Watch(progress, time_limit, deadline), *_watches.get()))
    try:
        yield
    finally:
        _watches.reset(token)


@contextmanager
def off_the_clock() -> Iterator[None]:
    """The time inside does not count against a time limit."""
    started = time.monotonic()
    deadlines = [(watch, watch.deadline) for watch in _watches.get()]
    try:
        yield
    finally:
        for watch, deadline in deadlines:
            watch.deadline = deadline + time.monotonic() - started


@contextmanager
def metered(most: float = math.inf) -> Iterator[Meter]:
    """Count the work inside. Once it passes `most`, leave the block without an error."""
    meter = Meter(most)
    token = _meters.set((*_meters.get(), meter))
    try:
        yield meter
    except _OutOfWork as stop:
        if stop.args[0] is not meter:
            raise
    finally:
        _meters.reset(token)


@contextmanager
def interrupts_held(held: list[BaseException]) -> Iterator[None]:
    """Inside, Ctrl-C is noted in `held` instead of being raised. A program's own handler is left alone."""
    ours = threading.current_thread() is threading.main_thread()
    ours = ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if ours:
        signal.signal(signal.SIGINT, lambda *_: held.append(KeyboardInterrupt()))
    try:
        yield
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def exit_on_signal(number: int, _: object) -> NoReturn:
    """A handler for the command line. Compiled modules may swallow the exit as they load, so checkpoints repeat it."""
    _exit_codes.append(128 + number)
    raise SystemExit(_exit_codes[0])


def announce(stage: str) -> None:
    if progress := next((watch.progress for watch in _watches.get() if watch.progress), None):
        progress(stage)


def charge(work: float) -> None:
    """Count operations. The next checkpoint acts on them."""
    for meter in _meters.get():
        meter.spent += work


def checkpoint(stage: str | None = None) -> None:
    """Name the stage that now begins, and stop if the time or the work allowed is used up."""
    if _exit_codes:
        raise SystemExit(_exit_codes[0])
    if stage:
        announce(stage)
    for watch in _watches.get():
        if watch.seconds and time.monotonic() > watch.deadline:
            raise TimeLimitError(
                f"the time limit of {watch.seconds:g} s has passed; raise it, or ask for a shorter filter",
                field="time_limit",
            )
    for meter in _meters.get():
        meter.spent += _STEP
        if meter.spent > meter.most:
            raise _OutOfWork(meter)
