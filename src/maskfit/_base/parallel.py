"""Spreads a kernel over the cores, in pieces short enough for Ctrl-C and the time limit to act."""

import os
import threading
from collections.abc import Callable

from maskfit._base.arrays import divided_up, slices_of
from maskfit._base.progress import charge, checkpoint

_WORTH_A_THREAD = 1_500_000  # pairs of point and node: below this, starting a thread costs more than it saves
_BETWEEN_CHECKPOINTS = 400_000_000  # pairs, in all threads together
_MOST_THREADS = 16
_OPERATIONS = 5  # for each pair


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def in_pieces(run: Callable[[slice], None], count: int, work_each: int) -> None:
    """Call `run` on slices that cover range(count). `work_each` is what one item costs, in pairs of point and node.

    The slices depend on the work alone and not on the cores, since a vectorised loop may round its last few points in
    another way. The threads live for one call only: with no pool, nothing is shared between callers or lost in a fork.
    """
    work = count * work_each
    charge(_OPERATIONS * work)
    if work <= _WORTH_A_THREAD:
        run(slice(0, count))
        return
    threads_worth = work // _WORTH_A_THREAD
    together = min(1 << threads_worth.bit_length(), _MOST_THREADS)  # a power of two, which cores share evenly
    longest = _BETWEEN_CHECKPOINTS // together // work_each
    size = max(1, min(divided_up(count, together), longest))
    pieces = list(slices_of(count, size))
    for batch in slices_of(len(pieces), together):
        checkpoint()
        _side_by_side(run, pieces[batch])


def _side_by_side(run: Callable[[slice], None], pieces: list[slice]) -> None:
    workers = min(_cores(), len(pieces))
    failures: list[BaseException] = []

    def run_share(worker: int) -> None:
        try:
            for piece in pieces[worker::workers]:
                run(piece)
        except BaseException as failure:
            failures.append(failure)

    threads = [threading.Thread(target=run_share, args=(worker,), daemon=True) for worker in range(1, workers)]
    for thread in threads:
        thread.start()
    run_share(0)
    for thread in threads:
        thread.join()
    if failures:
        raise failures[0]
