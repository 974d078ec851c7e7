"""The state of the process under which numerical work gives the same bits every time.

BLAS sums in another order with each number of threads, and a design magnifies that last digit into another filter. So
it runs on one thread. On the small matrices of most designs that is also the fastest, and the long loops spread over
the cores by themselves, in `parallel`.

A library's number of threads belongs either to the process or to each thread that calls it. The first design in limits
the former, and the last one out restores it; each design limits and restores the latter for itself.
"""

import itertools
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg  # noqa: F401  (loads SciPy's BLAS, so that the controller finds it)
from threadpoolctl import ThreadpoolController

_OPENBLAS_AFFIXES = tuple(itertools.product(("", "scipy_"), ("", "64_", "_64")))


class _Pool(NamedTuple):
    get: Callable[[], int]
    set: Callable[[int], Any]
    is_the_processes: bool


_lock = threading.Lock()
_users = 0  # the designs that are running, in all threads
_restoring = ExitStack()  # what the last of them is to do


@cache
def _pools() -> list[_Pool]:
    return list(map(_pool_of, ThreadpoolController().select(user_api="blas").lib_controllers))


def _pool_of(library: Any) -> _Pool:
    """OpenBLAS's own threads are set by its own function.

    From version 3.8, threadpoolctl lets only one thread set those. A design in any other would go unlimited, and one
    that took that right would keep it from the user.
    """
    if library.internal_api == "openblas" and library.threading_layer != "openmp":
        for prefix, suffix in _OPENBLAS_AFFIXES:
            if (set := getattr(library.dynlib, f"{prefix}openblas_set_num_threads{suffix}", None)) is not None:
                return _Pool(library.get_num_threads, set, is_the_processes=True)
    return _Pool(library.get_num_threads, library.set_num_threads, _is_the_processes(library))


def _is_the_processes(library: Any) -> bool:
    """Whether another thread's setting shows in this one. That differs with the library and with threadpoolctl."""
    before = library.get_num_threads()
    other = threading.Thread(target=library.set_num_threads, args=[1 if before > 1 else 2])
    other.start()
    other.join()
    shows: bool = library.get_num_threads() != before
    library.set_num_threads(before)
    return shows


def _limit(of_the_process: bool, restoring: ExitStack) -> None:
    for pool in _pools():
        if pool.is_the_processes == of_the_process and (before := pool.get()) != 1:
            restoring.callback(pool.set, before)
            pool.set(1)


@contextmanager
def repeatable() -> Iterator[None]:
    global _users
    with _lock:
        _limit(of_the_process=True, restoring=_restoring)
        _users += 1
    try:
        # Wild early iterates overflow harmlessly; nothing that is not verified gets out.
        with ExitStack() as own, np.errstate(all="ignore"):
            _limit(of_the_process=False, restoring=own)
            yield
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                _restoring.close()
