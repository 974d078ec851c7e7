"""The decorator that compiles a loop with Numba on its first call, and caches it."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache, NullCache

from maskfit._base.progress import COMPILING, announce, off_the_clock

_Function = TypeVar("_Function", bound=Callable[..., Any])


class _NoCache(NullCache):  # type: ignore[misc]
    """For a read-only installation that has no writable cache folder either."""

    def load_overload(self, signature: Any, context: Any) -> None:
        announce(COMPILING)


class _OptionalCache(FunctionCache):  # type: ignore[misc]
    """The cache only saves time, so one that is damaged or cannot be written must never stop a design."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        compiled = None
        try:
            compiled = super().load_overload(signature, context)
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()
        if compiled is None:
            announce(COMPILING)
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


def _cache_for(function: Callable[..., Any]) -> Any:
    try:
        return _OptionalCache(function)
    except RuntimeError:
        return _NoCache()


def kernel(*fastmath: str) -> Callable[[_Function], _Function]:
    """The arguments are LLVM's fast-math flags, such as "contract". With none, the arithmetic is strictly IEEE's."""

    def compile_lazily(function: _Function) -> _Function:
        dispatcher: Any = numba.njit(nogil=True, error_model="numpy", fastmath=set(fastmath))(function)
        dispatcher._cache = _cache_for(function)  # noqa: SLF001  (what cache=True does, with these classes)
        dispatcher.compile = off_the_clock()(dispatcher.compile)  # a time limit is on the design
        return cast(_Function, dispatcher)

    return compile_lazily
