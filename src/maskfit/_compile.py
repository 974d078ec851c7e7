"""The decorator that compiles a loop with Numba on its first call, and caches it."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(*fastmath: str) -> Callable[[_Function], _Function]:
    def compile_lazily(function: _Function) -> _Function:
        options = {"nogil": True, "error_model": "numpy", "fastmath": set(fastmath)}
        try:
            return cast(_Function, numba.njit(cache=True, **options)(function))
        except RuntimeError:  # a read-only installation, and no writable cache folder either
            return cast(_Function, numba.njit(**options)(function))

    return compile_lazily
