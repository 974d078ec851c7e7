"""Progress reports and the time limit, carried to the solvers without threading arguments through them."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import NoReturn

from maskfit._errors import SpecError, TimeLimitError

Progress = Callable[[str], None]


@dataclass(frozen=True)
class _Watch:
    progress: Progress | None = None
    deadline: float = float("inf")
    seconds: float | None = None


_UNWATCHED = _Watch()
_current: ContextVar[_Watch] = ContextVar("maskfit_watch", default=_UNWATCHED)
_exit_codes: list[int] = []


@contextmanager
def watched(progress: Progress | None, time_limit: float | None) -> Iterator[None]:
    """Send the stages of the work inside to `progress`, and stop it after `time_limit` seconds."""
    outer = _current.get()
    deadline, seconds = outer.deadline, outer.seconds
    if time_limit is not None:
        if not isinstance(time_limit, int | float) or not time_limit > 0:
            raise SpecError(f"time_limit is {time_limit!r}; give a positive number of seconds")
        deadline, seconds = min(deadline, time.monotonic() + time_limit), time_limit
    token = _current.set(_Watch(progress or outer.progress, deadline, seconds))
    try:
        yield
    finally:
        _current.reset(token)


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


def checkpoint(stage: str | None = None) -> None:
    """Name the stage that now begins, and stop if the time is up."""
    if _exit_codes:
        raise SystemExit(_exit_codes[0])
    watch = _current.get()
    if stage and watch.progress:
        watch.progress(stage)
    if time.monotonic() > watch.deadline:
        raise TimeLimitError(f"the time limit of {watch.seconds:g} s has passed; raise it, or ask for a shorter filter")
