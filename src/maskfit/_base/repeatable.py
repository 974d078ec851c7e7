"""The state of the process under which numerical work gives the same bits every time.

BLAS sums in another order with each number of threads, and a design magnifies that last digit into another filter. So
it runs on one thread. On the small matrices of most designs that is also the fastest, and the long loops spread over
the cores by themselves, in `parallel`.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
import scipy.linalg  # noqa: F401  (loads SciPy's BLAS, so that the controller finds it)
from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_users = 0  # the designs that are running, in all threads
_limiter: Any = None


@cache
def _blas_pools() -> Any:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def repeatable() -> Iterator[None]:
    """The threads are the whole process's, so the first design in limits them and the last one out restores them."""
    global _users, _limiter
    with _lock:
        if _users == 0:
            _limiter = _blas_pools().limit(limits=1)
        _users += 1
    try:
        # Wild early iterates overflow harmlessly; nothing that is not verified gets out.
        with np.errstate(all="ignore"):
            yield
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                _limiter.restore_original_limits()
