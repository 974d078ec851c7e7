"""The decorator that compiles a loop with Numba on its first call, and caches it."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

_Function = TypeVar("_Function", bound=Callable[..., Any])


class _OptionalCache(FunctionCache):  # type: ignore[misc]
    """The cache only saves time, so one that is damaged or cannot be written must never stop a design."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


def kernel(*fastmath: str) -> Callable[[_Function], _Function]:
    def compile_lazily(function: _Function) -> _Function:
        dispatcher: Any = numba.njit(nogil=True, error_model="numpy", fastmath=set(fastmath))(function)
        with suppress(RuntimeError):  # a read-only installation, and no writable cache folder either
            dispatcher._cache = _OptionalCache(function)  # noqa: SLF001  (what cache=True does, with this class)
        return cast(_Function, dispatcher)

    return compile_lazily
