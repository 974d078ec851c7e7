"""Spreads a kernel over the cores, in pieces short enough for Ctrl-C and the time limit to act."""

import os
import threading
from collections.abc import Callable

from maskfit._base.progress import charge, checkpoint

_WORTH_A_THREAD = 1_500_000  # pairs of point and node: below this, starting a thread costs more than it saves
_PIECE = 200_000_000  # pairs between checkpoints
_MOST_THREADS = 16
_OPERATIONS = 5  # for each pair


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_pieces(run: Callable[[slice], None], count: int, work_each: int) -> None:
    """Call `run` on slices that cover range(count).

    The slices depend on the work alone and not on the cores, since a vectorised loop may round its last few points in
    another way. The threads live for one call only: with no pool, nothing is shared between callers or lost in a fork.
    """
    work = count * work_each
    charge(_OPERATIONS * work)
    if work <= _WORTH_A_THREAD:
        run(slice(0, count))
        return
    together = min(1 << (work // _WORTH_A_THREAD).bit_length(), _MOST_THREADS)
    size = max(1, min(-(-count // together), 2 * _PIECE // together // work_each))
    pieces = [slice(start, start + size) for start in range(0, count, size)]
    for first in range(0, len(pieces), together):
        checkpoint()
        _side_by_side(run, pieces[first : first + together])


def _side_by_side(run: Callable[[slice], None], pieces: list[slice]) -> None:
    workers = min(_cores(), len(pieces))
    failures: list[BaseException] = []

    def share(worker: int) -> None:
        try:
            for piece in pieces[worker::workers]:
                run(piece)
        except BaseException as failure:
            failures.append(failure)

    threads = [threading.Thread(target=share, args=(worker,), daemon=True) for worker in range(1, workers)]
    for thread in threads:
        thread.start()
    share(0)
    for thread in threads:
        thread.join()
    if failures:
        raise failures[0]
