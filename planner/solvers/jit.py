"""Compiling with numba: typed, cached, free of the GIL, and safe from stale code.

numba dates a cached function by its own file alone, so it misses an edit to a function called from another. Here
the date is a digest of its engine's whole folder. And where no cache folder can be written, numba fails on import;
here the function is simply not cached.
"""

import contextlib
import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    """For a function that Python calls."""
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    if not numba.config.DISABLE_JIT:
        with contextlib.suppress(RuntimeError):
            dispatcher.enable_caching()
            dispatcher._cache._cache_file._source_stamp = _digest(_engine_of(function))
    return cast(F, dispatcher)


def inner(function: F) -> F:
    """For a function that only compiled code calls, and that allocates nothing.

    It needs no Python wrapper, and no reference counts: on a tuple of arrays those would cost more than its work.
    """
    return _internal(function, forceinline=False)


def hot(function: F) -> F:
    """As `inner`, for a small function that should be merged into its callers."""
    return _internal(function, forceinline=True)


def _internal(function: F, *, forceinline: bool) -> F:
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False, "forceinline": forceinline}
    dispatcher = numba.njit(error_model="numpy", **options)(function)
    if not numba.config.DISABLE_JIT:
        # Or numba compiles the function again for each constant that it is called with.
        template = dispatcher.get_call_template
        dispatcher.get_call_template = lambda args, kws: template([numba.types.unliteral(arg) for arg in args], kws)
    return cast(F, dispatcher)


def is_loaded(function: object) -> bool:
    """Whether a `compiled` function has been run in this process."""
    return bool(numba.config.DISABLE_JIT or cast(Any, function).signatures)


def is_cached(function: object) -> bool:
    """Whether a `compiled` function is ready to run, in this process or from the cache."""
    dispatcher = cast(Any, function)
    if is_loaded(function):
        return True
    index = getattr(dispatcher._cache, "_cache_file", None)
    machine = dispatcher.targetctx.codegen().magic_tuple()
    return index is not None and any(key[1] == machine for key in index._load_index())


def can_cache() -> bool:
    """Whether there is a folder in which to keep compiled code."""
    with contextlib.suppress(RuntimeError):
        numba.njit(cache=True)(can_cache)
        return True
    return False


def _engine_of(function: Callable[..., Any]) -> Path:
    return Path(inspect.getfile(function)).parents[function.__module__.count(".") - __name__.count(".") - 1]


@cache
def _digest(folder: Path) -> str:
    sources = [Path(__file__), *sorted(folder.rglob("*.py"))]
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()
