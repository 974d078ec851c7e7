"""The decorator that compiles a loop with Numba on its first call, and caches it."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba

from maskfit._base.progress import COMPILING, COMPILING_EVERY_TIME, announce, off_the_clock

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(*fastmath: str) -> Callable[[_Function], _Function]:
    """The arguments are LLVM's fast-math flags, such as "contract". With none, the arithmetic is strictly IEEE's."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": set(fastmath)}

    def compile_lazily(function: _Function) -> _Function:
        if numba.config.DISABLE_JIT:
            return function
        try:
            dispatcher: Any = numba.njit(cache=True, **options)(function)
        except RuntimeError:  # no folder for the cache can be written
            dispatcher = numba.njit(**options)(function)
            dispatcher.compile = _announced(dispatcher.compile, COMPILING_EVERY_TIME)
        else:
            _make_the_cache_optional(dispatcher)
        dispatcher.compile = off_the_clock()(dispatcher.compile)  # a time limit is on the design
        return cast(_Function, dispatcher)

    return compile_lazily


def uncompiled(loop: _Function) -> _Function:
    """The loop as it was written, which can also take Python's own integers."""
    return cast(_Function, getattr(loop, "py_func", loop))


def _announced(compile: Callable[..., Any], stage: str) -> Callable[..., Any]:
    def announcing(*arguments: Any) -> Any:
        announce(stage)
        return compile(*arguments)

    return announcing


def _make_the_cache_optional(dispatcher: Any) -> None:
    """The cache only saves time, so one that is damaged or full must never stop a design.

    Numba has no public way to say so. If its cache is not as this expects, it is left as `cache=True` made it.
    """
    cache = getattr(dispatcher, "_cache", None)
    load, save, flush = (getattr(cache, name, None) for name in ("load_overload", "save_overload", "flush"))
    if cache is None or load is None or save is None or flush is None:
        return

    def load_or_announce(*arguments: Any) -> Any:
        compiled = None
        try:
            compiled = load(*arguments)
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                flush()
        if compiled is None:
            announce(COMPILING)
        return compiled

    def save_if_possible(*arguments: Any) -> None:
        with suppress(Exception):
            save(*arguments)

    cache.load_overload = load_or_announce
    cache.save_overload = save_if_possible
