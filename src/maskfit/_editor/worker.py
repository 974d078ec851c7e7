"""A process that runs one job at a time, and can be stopped: at the job's next stage, or else by ending the process."""

import multiprocessing
import signal
import threading
import time
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from multiprocessing.connection import Connection
from multiprocessing.synchronize import Event
from typing import Any

from maskfit._base.errors import FieldPath, MaskfitError, MaskfitWarning, bands_at_fault, message_in
from maskfit._base.files import reading_only
from maskfit._base.progress import watched
from maskfit._editor.jobs import warm_up
from maskfit._editor.offers import Offer, offers_for
from maskfit._editor.requests import Job
from maskfit._editor.vocabulary import PAGE

TIME_LIMIT = 120.0
_GRACE = 1.0  # seconds for a job to stop by itself; a new process takes about as long to start
_POLL = 0.02
_STARTING = "starting; the very first time, the kernels are compiled"


@dataclass(frozen=True)
class Outcome:
    value: Any = None
    error: str | None = None
    field: FieldPath = ()
    bands: tuple[int, ...] = ()  # that are at fault
    offers: Sequence[Offer] = ()
    warnings: tuple[str, ...] = ()

    def answer(self, shown: Any) -> dict[str, Any]:
        """For the page, where there is no error."""
        return {"value": shown, "warnings": self.warnings}


@dataclass
class Task:
    job: Callable[[], Any]  # picklable
    to_mend: Job | None = None  # if a failure is to come with offers
    stage: str = ""
    cancelled: threading.Event = field(default_factory=threading.Event)


class _Stopped(BaseException):
    """No `Exception`, so that nothing on the way takes it for a failed attempt."""


def _attempt(job: Callable[[], Any], to_mend: Job | None) -> Outcome:
    try:
        return Outcome(job())
    except MaskfitError as error:
        offers = offers_for(to_mend, error) if to_mend else ()
        return Outcome(error=message_in(PAGE, error), field=error.field, bands=bands_at_fault(error), offers=offers)


def _outcome(job: Callable[[], Any], to_mend: Job | None, report: Callable[[str], None]) -> Outcome:
    with warnings.catch_warnings(record=True) as caught, reading_only({}), watched(report, TIME_LIMIT):
        warnings.simplefilter("always", MaskfitWarning)
        try:
            outcome = _attempt(job, to_mend)
        except _Stopped:
            return Outcome(error="stopped")
        except MemoryError:
            return Outcome(error="out of memory; ask for a shorter filter")
        except Exception as error:
            return Outcome(error=f"a fault in maskfit itself ({error!r}); please report it, with the spec")
    ours = (message_in(PAGE, each.message) for each in caught if isinstance(each.message, MaskfitWarning))
    return replace(outcome, warnings=tuple(dict.fromkeys(ours)))


def _serve(pipe: Connection, stop: Event) -> None:
    def report(stage: str) -> None:
        if stop.is_set():
            raise _Stopped
        pipe.send(stage)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the server's, which then ends this process
    warm_up()
    with suppress(EOFError, OSError):  # the server has gone
        pipe.send(Outcome())
        while True:
            job, to_mend = pipe.recv()
            pipe.send(_outcome(job, to_mend, report))


class Worker:
    def __init__(self) -> None:
        self._turn = threading.Lock()
        self._closed = False
        self._start()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._stop = context.Event()
        self._ready = False
        self._process = context.Process(target=_serve, args=(theirs, self._stop), daemon=True)
        self._process.start()
        theirs.close()

    def _end(self) -> None:
        self._process.kill()
        self._process.join()

    def close(self) -> None:
        self._closed = True
        self._end()

    def run(self, task: Task) -> Outcome:
        """It blocks, and callers take turns."""
        with self._turn:
            try:
                if not self._is_ready_for(task):
                    return Outcome(error="stopped")
                self._stop.clear()
                self._pipe.send((task.job, task.to_mend))
                if (outcome := self._awaited(task)) is not None:
                    return outcome
                words = f"the time limit of {TIME_LIMIT:g} s has passed; for so long a design, use the command line"
                outcome = Outcome(error=words, field=("time_limit",))
            except (EOFError, OSError):
                words = "the design ended without an answer, perhaps for want of memory; ask for a shorter filter"
                outcome = Outcome(error=words)
            if not self._closed:
                self._end()
                self._start()
            return outcome

    def _is_ready_for(self, task: Task) -> bool:
        while not (self._ready or task.cancelled.is_set()):
            task.stage = _STARTING
            if self._pipe.poll(_POLL):
                self._pipe.recv()
                self._ready = True
                task.stage = ""
        return not task.cancelled.is_set()

    def _awaited(self, task: Task) -> Outcome | None:
        deadline = time.monotonic() + TIME_LIMIT + _GRACE
        while time.monotonic() < deadline:
            if task.cancelled.is_set() and not self._stop.is_set():
                self._stop.set()
                deadline = time.monotonic() + _GRACE
            if self._pipe.poll(_POLL):
                if isinstance(message := self._pipe.recv(), Outcome):
                    return message
                task.stage = message
        return None
