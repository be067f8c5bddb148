"""Compiling with numba: typed, cached, free of the GIL, and safe from stale code.

numba dates a cached function by its own file alone, so it misses an edit to a function called from another. Here
the date is a digest of its engine's whole folder. And where no cache folder can be written, numba fails on import;
here the function is simply not cached. numba also trusts whatever its cache files hold; here a damaged one counts as
missing.
"""

import contextlib
import hashlib
import inspect
import io
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import IndexDataCacheFile

F = TypeVar("F", bound=Callable[..., Any])

_SEAL_BYTES = hashlib.sha256().digest_size


def compiled(function: F) -> F:
    """Compile and cache a function that Python calls."""
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    if not numba.config.DISABLE_JIT:
        with contextlib.suppress(RuntimeError):
            dispatcher.enable_caching()
            kept = dispatcher._cache
            kept._cache_file = _SealedFiles(kept.cache_path, kept._impl.filename_base, _digest(_engine_of(function)))
    return cast(F, dispatcher)


def inner(function: F) -> F:
    """Compile a function that only compiled code calls, and that allocates nothing.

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
    return index is not None and any(
        key[1] == machine and index.is_whole(index._data_path(name)) for key, name in index._load_index().items()
    )


def can_cache() -> bool:
    """Whether there is a folder in which to keep compiled code."""
    with contextlib.suppress(RuntimeError):
        numba.njit(cache=True)(can_cache)
        return True
    return False


class _SealedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """A function's cache files, each of which ends in a seal: a checksum of its content and of the source's digest.

    A power cut can leave a file empty, cut short, or with a block of zeros. Catching errors would not do, since
    damaged machine code may load without one, and then crash or give wrong lots.
    """

    def is_whole(self, path: str) -> bool:
        try:
            sealed = Path(path).read_bytes()
        except OSError:
            return False
        return sealed[-_SEAL_BYTES:] == self._seal(sealed[:-_SEAL_BYTES])

    def load(self, key: object) -> object:
        """The index is written before the code, so its entry may name a file that still holds other code."""
        saved_key, code = super().load(key) or (None, None)
        return code if saved_key == key else None

    def save(self, key: object, code: object) -> None:
        with contextlib.suppress(OSError):  # On a full disk, the code that was just compiled can still run.
            super().save(key, (key, code))

    def _load_index(self) -> Any:
        return super()._load_index() if self.is_whole(self._index_path) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if self.is_whole(self._data_path(name)) else None

    @contextlib.contextmanager
    def _open_for_write(self, path: str) -> Iterator[io.BytesIO]:
        """numba reads the file as a pickle, and so never reaches the seal."""
        content = io.BytesIO()
        yield content
        with super()._open_for_write(path) as file:
            file.write(content.getvalue() + self._seal(content.getvalue()))

    def _seal(self, content: bytes) -> bytes:
        return hashlib.sha256(self._source_stamp.encode() + content).digest()


def _engine_of(function: Callable[..., Any]) -> Path:
    return Path(inspect.getfile(function)).parents[function.__module__.count(".") - __name__.count(".") - 1]


@cache
def _digest(folder: Path) -> str:
    sources = [Path(__file__), *sorted(folder.rglob("*.py"))]
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()
