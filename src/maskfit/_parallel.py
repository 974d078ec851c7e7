"""Spreads a kernel over the cores, in pieces short enough for Ctrl-C and the time limit to act."""

import os
import threading
from collections.abc import Callable

from maskfit._progress import checkpoint

_WORTH_A_THREAD = 1_500_000  # pairs of point and node: below this, starting a thread costs more than it saves
_PIECE = 200_000_000  # pairs between looks at the clock


def _cores() -> int:
    return min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, 16)


def in_pieces(run: Callable[[slice], None], count: int, work_each: int) -> None:
    """Call `run` on slices that cover range(count).

    The threads live for one call only: with no pool, there is nothing to share between callers or to lose in a fork.
    """
    workers = min(_cores(), count * work_each // _WORTH_A_THREAD + 1) if count * work_each > _WORTH_A_THREAD else 1
    if workers == 1 and count * work_each < _PIECE:
        run(slice(0, count))
        return
    size = max(1, min(-(-count // workers), _PIECE // work_each))
    failures: list[BaseException] = []

    def guarded(piece: slice) -> None:
        try:
            run(piece)
        except BaseException as failure:
            failures.append(failure)

    for first in range(0, count, size * workers):
        checkpoint()
        pieces = [slice(start, start + size) for start in range(first, min(first + size * workers, count), size)]
        threads = [threading.Thread(target=guarded, args=(piece,), daemon=True) for piece in pieces[1:]]
        for thread in threads:
            thread.start()
        run(pieces[0])
        for thread in threads:
            thread.join()
        if failures:
            raise failures[0]
