"""Keeps BLAS threads from fighting.

NumPy and SciPy each bring a pool whose threads spin while they wait. On the small matrices of most designs, handing
work over costs more than doing it; on large ones, only SciPy's pool should run.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401  (loads SciPy's pool, so that the controller finds it)
from threadpoolctl import ThreadpoolController

_WORTH_THREADS = 700  # unknowns
_lock = threading.Lock()
_users = 0
_limiter: Any = None


@cache
def _pools(large: bool) -> Any:
    pools = ThreadpoolController().select(user_api="blas")
    return (
        pools.select(filepath=[pool["filepath"] for pool in pools.info() if "numpy" in pool["filepath"]])
        if large
        else pools
    )


@contextmanager
def blas_for(unknowns: int) -> Iterator[None]:
    """The setting is the whole process's, so the first design in sets it and the last one out restores it."""
    global _users, _limiter
    with _lock:
        if not _users:
            _limiter = _pools(unknowns > _WORTH_THREADS).limit(limits=1)
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limiter.restore_original_limits()
